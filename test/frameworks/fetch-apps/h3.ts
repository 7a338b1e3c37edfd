import { createEventStream, getQuery, getRouterParam, H3, readBody, redirect, setCookie } from "h3";
import { upload } from "./_parts.js";

const app = new H3()
  .get("/users/:id", (event) => ({ id: decodeURIComponent(getRouterParam(event, "id")), q: getQuery(event).q }))
  .post("/echo", (event) => {
    event.res.status = 201;
    return readBody(event);
  })
  .post("/upload", (event) => upload(event.req))
  .get("/login", (event) => {
    setCookie(event, "a", "1");
    setCookie(event, "b", "2");
    return redirect("/home");
  })
  .get("/events", (event) => {
    const stream = createEventStream(event);
    void stream
      .push("one")
      .then(() => stream.push("two"))
      .then(() => stream.close());
    return stream.send();
  });

export default app;
