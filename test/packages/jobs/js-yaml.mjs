import { dump, load } from "js-yaml";

export default async () => {
  return dump(load("a: {b: [1, yes]}"));
};
