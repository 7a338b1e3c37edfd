export default defineEventHandler((event) => ({
  url: getRequestURL(event),
  client: getRequestIP(event, { xForwardedFor: true }),
}));
