// Only the matching: none of the router's other work.
import { addRoute, createRouter, findRoute } from "rou3";
import { hello, OTHER_ROUTES } from "./_shared.ts";

const routes = createRouter();
for (const route of [...OTHER_ROUTES, "GET /hello/:name"]) addRoute(routes, ...route.split(" "), route);

export default async () => Utils.sendHtml(hello(findRoute(routes, "GET", Utils.getPathInfo())?.params?.name));
