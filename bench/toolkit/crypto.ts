// The calls into node:crypto that a session makes to read its cookie and write a new one.
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { hello } from "./_shared.ts";

export default async () => {
  const key = createHmac("sha256", "secret").update("name").digest();
  const [iv, header] = [randomBytes(12), Buffer.from("header")];
  const cipher = createCipheriv("aes-256-gcm", key, iv).setAAD(header);
  const sealed = cipher.update(FORM.name ?? "");
  cipher.final();
  const decipher = createDecipheriv("aes-256-gcm", key, iv).setAAD(header).setAuthTag(cipher.getAuthTag());
  const name = decipher.update(sealed);
  decipher.final();
  Utils.sendHtml(hello(name.toString()));
};
