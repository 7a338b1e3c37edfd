import dotenv from "dotenv";

export default async () => {
  return dotenv.parse('A="x y"\n# note\nexport B=2');
};
