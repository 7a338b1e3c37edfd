import { hash, verify } from "@node-rs/argon2";

export default async () => {
  const hashed = await hash("tea", { salt: Buffer.alloc(16, 1), memoryCost: 64 });
  return [hashed, await verify(hashed, "tea")];
};
