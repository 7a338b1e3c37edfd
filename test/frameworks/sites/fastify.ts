import { createReadStream } from "node:fs";
import { PassThrough } from "node:stream";
import cookie from "@fastify/cookie";
import formbody from "@fastify/formbody";
import multipart from "@fastify/multipart";
import Fastify from "fastify";
import { digest, REPORT, tick } from "./_shared.ts";

const app = Fastify({ logger: true });
app
  .register(cookie)
  .register(formbody)
  .register(multipart, { limits: { fileSize: 10_000_000 } });
app.post("/login", (request, reply) => {
  reply.setCookie("user", request.body.user, { httpOnly: true }).setCookie("seen", "1").redirect("/me", 303);
});
app.get("/me", ({ cookies, protocol, host, url }) => ({ user: cookies.user, url: `${protocol}://${host}${url}` }));
app.post("/upload", async (request) => {
  const file = await request.file();
  return [file.filename, digest(await file.toBuffer())];
});
app.get("/download", (_request, reply) => {
  reply.header("Content-Disposition", 'attachment; filename="report.bin"').send(createReadStream(REPORT));
});
app.get("/events", (request, reply) => {
  const events = new PassThrough();
  events.on(
    "close",
    tick((data) => events.write(`data: ${data}\n\n`), request.query.note),
  );
  reply.type("text/event-stream").send(events);
});

export default app;
