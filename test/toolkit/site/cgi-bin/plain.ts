import { notes } from "./_notes.ts";

const page = await notes();
if (page) Utils.sendHtml(page);
else Utils.sendRedirect("/cgi-bin/plain.cgi", 303);
