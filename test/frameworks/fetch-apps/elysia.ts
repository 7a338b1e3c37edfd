import { Elysia, sse } from "elysia";

export default new Elysia()
  .get("/users/:id", ({ params, query }) => ({ id: params.id, q: query.q }))
  .post("/echo", ({ body, status }) => status(201, body))
  .post("/upload", ({ body }) => body.file.text())
  .get("/login", ({ cookie, redirect, request }) => {
    cookie.a.value = "1";
    cookie.b.value = "2";
    return redirect(new URL("/home", request.url).href);
  })
  .get("/events", async function* () {
    yield sse("one");
    yield sse("two");
  });
