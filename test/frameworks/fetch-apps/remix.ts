import { createRouter } from "@remix-run/fetch-router";
import { events, login, upload } from "./_parts.js";

const router = createRouter();

router.get("/users/:id", ({ params, url }) => Response.json({ id: params.id, q: url.searchParams.get("q") }));
router.post("/echo", async ({ request }) => Response.json(await request.json(), { status: 201 }));
router.post("/upload", ({ request }) => upload(request));
router.get("/login", login);
router.get("/events", events);

export default router;
