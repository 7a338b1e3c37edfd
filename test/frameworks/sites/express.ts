import express from "express";
import multer from "multer";
import { digest, REPORT, tick } from "./_shared.ts";

const app = express();
app.post("/login", express.urlencoded(), (req, res) => {
  res.cookie("user", req.body.user, { httpOnly: true }).cookie("seen", "1").redirect(303, "/me");
});
app.get("/me", (req, res) => {
  res.json({ user: /\buser=(\w+)/.exec(req.get("cookie"))?.[1], url: `${req.protocol}://${req.host}${req.url}` });
});
app.post("/upload", multer().single("file"), ({ file }, res) => res.json([file.originalname, digest(file.buffer)]));
app.get("/download", (_req, res) => res.download(REPORT));
app.get("/events", (req, res) => {
  res.writeHead(200, { "Content-Type": "text/event-stream", "Cache-Control": "no-cache", Connection: "keep-alive" });
  req.on(
    "close",
    tick((data) => res.write(`data: ${data}\n\n`), req.query.note),
  );
});

app.listen(3000, "127.0.0.1", () => console.log("Listening"));
export default app;
