export default defineEventHandler(async (event) => {
  setCookie(event, "name", (await readFormData(event)).get("name"));
  return sendRedirect(event, `${useRuntimeConfig().app.baseURL}?saved`, 303);
});
