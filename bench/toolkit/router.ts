import { router } from "tscgi/router";
import { hello, OTHER_ROUTES } from "./_shared.ts";

export default router({
  ...Object.fromEntries(OTHER_ROUTES.map((route) => [route, () => 404])),
  "GET /hello/:name": ({ params }) => hello(params.name),
});
