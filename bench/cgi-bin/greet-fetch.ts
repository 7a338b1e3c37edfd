import { html } from "tscgi";

export default {
  fetch(request: Request) {
    const page = html`<p>Hello, ${new URL(request.url).searchParams.get("name") ?? "world"}!</p>`;
    return new Response(String(page), { headers: { "Content-Type": "text/html; charset=UTF-8" } });
  },
};
