import { useState } from "react";
import { createCookie, Form, redirect } from "react-router";

const cookie = createCookie("name");

export const loader = async ({ request }) => (await cookie.parse(request.headers.get("Cookie"))) ?? "stranger";

export async function action({ request }) {
  const name = (await request.formData()).get("name");
  return redirect("/?saved", { status: 303, headers: { "Set-Cookie": await cookie.serialize(name) } });
}

export default function Home({ loaderData }) {
  const [count, setCount] = useState(0);
  return (
    <>
      <h1>Hello, {loaderData}</h1>
      <img src={`${import.meta.env.BASE_URL}dot.svg`} alt="A dot" />
      <button type="button" id="count" onClick={() => setCount(count + 1)}>
        Clicks: {count}
      </button>
      <Form method="post">
        <input name="name" />
        <button type="submit">Save</button>
      </Form>
    </>
  );
}
