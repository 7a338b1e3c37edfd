import { bodyParser } from "@koa/bodyparser";
import Router from "@koa/router";
import Koa from "koa";

const router = new Router()
  .get("/who/:name", (ctx) => {
    console.log("user: ada@example.org");
    const { ip, protocol, hostname, params, query } = ctx;
    ctx.body = { ip, protocol, hostname, name: params.name, query };
  })
  .post("/parsed", (ctx) => {
    ctx.body = ctx.request.body;
  });

const app = new Koa().use(bodyParser()).use(router.routes());
app.listen(Number(process.env.PORT), () => console.log("Listening"));
export default app;
