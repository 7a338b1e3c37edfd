import _ from "lodash";

export default async () => {
  return [_.template("<%- a %>")({ a: "<" }), _.groupBy([1.2, 1.7, 2], Math.floor), _.isTypedArray(new Uint8Array(1))];
};
