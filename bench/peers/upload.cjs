// Stores the multipart body on stdin with the named parser, or with "copy" stores it unparsed.
const { createHash } = require("node:crypto");
const fs = require("node:fs");

const CHUNK_SIZE = 256 * 1024;
const parser = process.argv[2];
const target = `${process.env.TMPDIR}/upload`;
const Busboy = parser === "copy" ? undefined : require(parser);
const startedAt = performance.now();

function report() {
  const ms = performance.now() - startedAt;
  const sha1 = createHash("sha1").update(fs.readFileSync(target)).digest("hex");
  fs.rmSync(target);
  console.log(`Content-Type: application/json\n\n${JSON.stringify({ ms, sha1 })}`);
}

if (Busboy) {
  const options = {
    headers: { "content-type": process.env.CONTENT_TYPE },
    highWaterMark: CHUNK_SIZE,
    fileHwm: CHUNK_SIZE,
  };
  const busboy = parser === "busboy" ? Busboy(options) : new Busboy(options);
  busboy.on("file", (_, file) =>
    file.pipe(fs.createWriteStream(target, { highWaterMark: 4 * CHUNK_SIZE })).on("close", report),
  );
  const input = fs.fstatSync(0).isFile()
    ? fs.createReadStream("", { fd: 0, highWaterMark: CHUNK_SIZE })
    : process.stdin;
  input.pipe(busboy);
} else {
  const [file, chunk] = [fs.openSync(target, "w"), Buffer.allocUnsafe(CHUNK_SIZE)];
  for (let size = fs.readSync(0, chunk); size > 0; size = fs.readSync(0, chunk)) fs.writeSync(file, chunk, 0, size);
  fs.closeSync(file);
  report();
}
