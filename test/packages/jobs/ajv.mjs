import Ajv from "ajv";

export default async () => {
  const check = new Ajv().compile({ type: "array", uniqueItems: true, items: { type: "object" } });
  return [check([{ a: 1 }, { a: 1 }]), check.errors];
};
