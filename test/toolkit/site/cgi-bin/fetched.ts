import { notes } from "./_notes.ts";

export default {
  async fetch() {
    const page = await notes();
    if (page) return new Response(String(page), { headers: { "Content-Type": "text/html" } });
    return new Response(null, { status: 303, headers: { Location: "/cgi-bin/fetched.cgi" } });
  },
};
