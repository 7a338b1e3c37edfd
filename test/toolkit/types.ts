// types.test.ts has tsc check this file. It is never run.
import { type } from "arktype";
import { html, Upload } from "tscgi";
import { readForm } from "tscgi/form";
import { type RouteParams, router } from "tscgi/router";
import { fileStore, type SessionStore, session } from "tscgi/session";
import * as v from "valibot";
import { z } from "zod";

/** True only for the very same type, so `any` does not pass. */
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<A, B>(proof: Same<A, B>): void;

same<RouteParams<"GET /a/:x/b/:y.csv">, { x: string; y: string }>(true);
same<RouteParams<"GET|POST /a/:x?">, { x?: string }>(true);
same<RouteParams<"GET /:x/:rest+">, { x: string; rest: string }>(true);
same<RouteParams<"GET /a/*">, { "*": string }>(true);

router(
  {
    "GET /t/:id": ({ params }) => same<typeof params, { id: string }>(true),
    // @ts-expect-error: the pattern has no such parameter
    "POST /t/:id": ({ params }) => html`${params.name}`,
    // @ts-expect-error: it has none at all
    "GET /": async ({ params }) => html`${params.id}`,
  },
  { before: ({ route }) => same<typeof route, "GET /t/:id" | "POST /t/:id" | "GET /" | undefined>(true) },
);

const zod = await readForm(z.object({ n: z.string().transform(Number), file: z.instanceof(Upload) }));
if (zod.ok) same<typeof zod.value, { n: number; file: Upload }>(true);
else same<typeof zod.value, undefined>(true);

const valibot = await readForm(v.object({ tags: v.array(v.string()) }), { initial: { tags: ["a"] } });
if (valibot.ok) same<typeof valibot.value, { tags: string[] }>(true);
// @ts-expect-error: it may not be ok
valibot.value.tags;

const ark = await readForm(type({ "n?": "number" }), { from: "query", initial: { n: 1 } });
if (ark.ok) same<typeof ark.value, { n?: number }>(true);

// @ts-expect-error: the schema has no such field
await readForm(z.object({ title: z.string() }), { initial: { titel: "a" } });
// @ts-expect-error: it is no schema
await readForm({ title: z.string() });

const store: SessionStore = { get: async () => null, set: async () => "OK", delete() {} };
const s = await session<{ user: string }>({ store: Math.random() ? store : fileStore("/tmp") });
const user = s.get("user");
same<typeof user, string | undefined>(true);
// @ts-expect-error: no such key
s.get("admin");
// @ts-expect-error: the wrong type
s.flash("user", 1);
