import { router } from "tscgi/router";
import { notes } from "./_notes.ts";

export default router({
  "GET /": notes,
  "POST /": async () => (await notes()) ?? Utils.sendRedirect("/cgi-bin/routed.cgi", 303),
});
