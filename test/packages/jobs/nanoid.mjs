import { customAlphabet, nanoid } from "nanoid";

export default async () => {
  return [nanoid().length, customAlphabet("a", 4)()];
};
