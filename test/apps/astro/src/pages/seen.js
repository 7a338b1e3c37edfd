export const GET = ({ url, clientAddress }) => Response.json({ url, client: clientAddress });
