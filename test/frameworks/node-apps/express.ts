import { join } from "node:path";
import compression from "compression";
import express from "express";
import session from "express-session";
import multer from "multer";

const app = express();
app.use(compression());
app.use("/assets", express.static(join(import.meta.dirname, "../assets")));
app.use("/visits", session({ secret: "s", resave: false, saveUninitialized: true, cookie: { secure: "auto" } }));

app.get("/visits", (req, res) => {
  req.session.visits = (req.session.visits ?? 0) + 1;
  res.json(req.session.visits);
});
app.get("/who/:name", (req, res) => {
  console.log("user: ada@example.org");
  const { ip, protocol, hostname, params, query } = req;
  res.json({ ip, protocol, hostname, name: params.name, query });
});
app.post("/parsed", express.json({ limit: 100 }), express.urlencoded(), (req, res) => res.json(req.body));
app.post("/upload", multer().single("file"), ({ file, body }, res) => res.json([file.originalname, file.size, body.a]));
app.get("/long", (_req, res) => res.send("compress me ".repeat(20_000)));
app.get("/throws", async () => {
  throw new Error("out of tea");
});
app.use((error, _req, res, _next) => res.status(error.status ?? 418).send(`handled: ${error.message}`));

app.listen(process.env.PORT, () => console.log("Listening"));
export default app;
