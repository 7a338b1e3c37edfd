import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { Hono } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { logger } from "hono/logger";
import { streamSSE } from "hono/streaming";
import { digest, REPORT, tick } from "./_shared.ts";

const app = new Hono().use(logger());
app.post("/login", async (c) => {
  setCookie(c, "user", (await c.req.parseBody()).user, { httpOnly: true });
  setCookie(c, "seen", "1");
  return c.redirect("/me", 303);
});
app.get("/me", (c) => c.json({ user: getCookie(c, "user"), url: c.req.url }));
app.post("/upload", async (c) => {
  const { file } = await c.req.parseBody();
  return c.json([file.name, digest(Buffer.from(await file.arrayBuffer()))]);
});
app.get("/download", (c) => {
  c.header("Content-Disposition", 'attachment; filename="report.bin"');
  return c.body(Readable.toWeb(createReadStream(REPORT)));
});
app.get("/events", (c) =>
  streamSSE(c, (stream) => {
    stream.onAbort(tick((data) => stream.writeSSE({ data }), c.req.query("note")));
    return new Promise((resolve) => stream.onAbort(resolve));
  }),
);

export default app;
