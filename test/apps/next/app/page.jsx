import { cookies } from "next/headers";
import Image from "next/image";
import { redirect } from "next/navigation";
import { Counter } from "./counter.jsx";

async function save(form) {
  "use server";
  (await cookies()).set("name", form.get("name"));
  redirect("/?saved");
}

export default async function Home() {
  return (
    <>
      <h1>Hello, {(await cookies()).get("name")?.value ?? "stranger"}</h1>
      <Image src={`${process.env.BASE}/dot.svg`} alt="A dot" width={24} height={24} />
      <Counter />
      <form action={save}>
        <input name="name" />
        <button type="submit">Save</button>
      </form>
    </>
  );
}
