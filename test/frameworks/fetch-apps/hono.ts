import { Hono } from "hono";
import { compress } from "hono/compress";
import { setCookie } from "hono/cookie";
import { cors } from "hono/cors";
import { logger } from "hono/logger";
import { streamSSE } from "hono/streaming";
import { trimTrailingSlash } from "hono/trailing-slash";

const app = new Hono();

app.use(logger(), trimTrailingSlash());
app.use("/large", cors(), compress());
app.get("/large", (c) => c.text("large ".repeat(1000)));
app.get("/users/:id", (c) => c.json({ id: c.req.param("id"), q: c.req.query("q") }));
app.post("/echo", async (c) => c.json(await c.req.json(), 201));
app.post("/upload", async (c) => c.text(await (await c.req.parseBody()).file.text()));
app.get("/login", (c) => {
  setCookie(c, "a", "1");
  setCookie(c, "b", "2");
  return c.redirect("/home");
});
app.get("/events", (c) =>
  streamSSE(c, async (stream) => {
    await stream.writeSSE({ data: "one" });
    await stream.sleep(5);
    await stream.writeSSE({ data: "two" });
  }),
);

export default app;
