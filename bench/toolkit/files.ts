import { fileStore, session } from "tscgi/session";
import { hello } from "./_shared.ts";

export default async () => {
  const s = await session({ store: fileStore(process.env.SESSIONS as string) });
  s.set("name", FORM.name);
  Utils.sendHtml(hello(s.get("name")));
};
