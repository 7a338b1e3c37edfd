import { redirect } from "@sveltejs/kit";

export const load = ({ cookies, url }) => ({ name: cookies.get("name") ?? "stranger", origin: url.origin });

export const actions = {
  async default({ cookies, request, url }) {
    cookies.set("name", (await request.formData()).get("name"), { path: "/", secure: false });
    redirect(303, `${url.pathname}?saved`);
  },
};
