import { session } from "tscgi/session";
import { hello } from "./_shared.ts";

export default async () => {
  const s = await session();
  s.set("name", FORM.name);
  Utils.sendHtml(hello(s.get("name")));
};
