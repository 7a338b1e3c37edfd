import { marked } from "marked";
import { html, raw } from "tscgi";
import { z } from "zod";

const Query = z.object({ name: z.string().min(1).max(100), page: z.coerce.number().int().default(1) });
const { name, page } = Query.parse({ ...FORM });
Utils.sendHtml(html`<p>Hello, ${name}!</p>${raw(await marked.parse(`# Page ${page}\n\nSome *fresh* [tea](/tea).`))}`);
