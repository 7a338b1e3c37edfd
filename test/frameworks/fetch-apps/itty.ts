import { AutoRouter, json } from "itty-router";
import pino from "pino";
import { events, login, upload } from "./_parts.js";

const log = pino(pino.destination({ sync: true }));
log.info("loaded");

const router = AutoRouter();

router
  .get("/users/:id", ({ id, query }) => ({ id: decodeURIComponent(id), q: query.q }))
  .post("/echo", async (request) => json(await request.json(), { status: 201 }))
  .post("/upload", upload)
  .get("/login", login)
  .get("/events", events);

export default router;
