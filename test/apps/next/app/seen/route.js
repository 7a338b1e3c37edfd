export const GET = ({ url, headers }) => Response.json({ url, client: headers.get("x-forwarded-for") });
