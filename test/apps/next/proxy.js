import { NextResponse } from "next/server";

export function proxy({ nextUrl }) {
  const about = Object.assign(nextUrl.clone(), { pathname: "/about" });
  return nextUrl.pathname === "/moved" ? NextResponse.redirect(about) : NextResponse.rewrite(about);
}

export const config = { matcher: ["/moved", "/alias"] };
