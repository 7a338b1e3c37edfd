import formbody from "@fastify/formbody";
import Fastify from "fastify";

const app = Fastify({ logger: true });
app.register(formbody);
app.get("/who/:name", ({ ip, protocol, hostname, params, query, log }) => {
  log.info("user: ada@example.org");
  return { ip, protocol, hostname, name: params.name, query };
});
app.post("/parsed", (request) => request.body);

await app.listen({ port: Number(process.env.PORT) });
console.log("Listening");
export default app;
