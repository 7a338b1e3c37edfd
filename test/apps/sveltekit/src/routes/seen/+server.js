export const GET = ({ url, getClientAddress }) => Response.json({ url, client: getClientAddress() });
