import { hello } from "./_shared.ts";

export default async () => Utils.sendHtml(hello(Utils.getPathInfo().split("/")[2]));
