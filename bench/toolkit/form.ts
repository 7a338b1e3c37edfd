import { readForm } from "tscgi/form";
import { schema } from "./_shared.ts";

export default async () => Utils.sendHtml((await readForm(schema)).input("name"));
