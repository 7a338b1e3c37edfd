import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { HttpError } from "tscgi";
import { fromNode, waitUntil } from "tscgi/node";

const routes = {
  async echo(req, res) {
    const real = req instanceof IncomingMessage && res instanceof ServerResponse;
    res.end(JSON.stringify({ real, url: req.url, headers: req.headers, body: await text(req) }));
  },
  pipe: (req, res) => req.pipe(res),
  form: (_req, res) => res.end(FORM.a),
  head(_req, res) {
    res.writeEarlyHints({ link: "</a.css>; rel=preload" });
    Utils.setCookie({ name: "c", value: "3" });
    res.writeHead(201, "Made", {
      "Set-Cookie": ["a=1", "b=2"],
      Connection: "keep-alive",
      Status: "fine",
      Location: "/7",
    });
    res.write("a");
    res.end("b");
  },
  throws() {
    throw new Error("out of tea");
  },
  async refuses() {
    throw new HttpError(403, "Not yours");
  },
  destroys: (req) => req.socket.destroy(),
  waits: (_req, res) => res.setTimeout(20, () => res.writeHead(503).end("too slow")),
  idles(req, res) {
    const timer = setTimeout(() => res.end(), 60_000);
    req.on("close", () => clearTimeout(timer)).on("close", () => writeFileSync(req.headers["x-note"], "closed"));
    if (req.url.endsWith("silently")) console.log("waiting");
    else res.write("waiting");
  },
  lingers(req, res) {
    res.end("accepted");
    waitUntil(sleep(100).then(() => writeFileSync(req.headers["x-note"], "done")));
  },
  /** Takes one piece of the body, and says how much has been read from the connection a while later. */
  async sips(req, res) {
    await once(req, "readable");
    await sleep(200);
    res.end(String(req.socket.bytesRead));
  },
  /** Writes as fast as it may until the client leaves, and notes how much that was. */
  async floods(req, res) {
    const note = req.headers["x-note"];
    let written = 0;
    res.on("close", () => writeFileSync(note, JSON.stringify({ written, ended: res.writableEnded })));
    const piece = Buffer.alloc(65536);
    const flood = () => {
      do written += piece.length;
      while (res.write(piece));
    };
    res.on("drain", flood);
    flood();
  },
};

export default fromNode((req, res) => routes[/\w+/.exec(req.url)[0]](req, res));
