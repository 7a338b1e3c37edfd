import jwt from "jsonwebtoken";

export default async () => {
  const token = jwt.sign({ user: "ada", iat: 1 }, "key");
  return [token, jwt.verify(token, "key")];
};
