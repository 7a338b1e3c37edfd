// Like codec.pl, for tscgi/url-encode or for fast-querystring's parser.
import { readFileSync } from "node:fs";

const [name, seconds, peer] = process.argv.slice(2);
const convert = peer ? (await import(peer)).default.parse : (await import("tscgi/url-encode"))[name];
const inputs = JSON.parse(readFileSync(0, "utf8"));
const results = [];
let [calls, checksum] = [0, 0];
const startedAt = performance.now();
while (performance.now() - startedAt < seconds * 1000) {
  for (let at = 0; at < inputs.length; at++) {
    const result = convert(inputs[at]);
    // Reading a character makes V8 do the joining that it has put off.
    checksum += (typeof result === "string" ? result : result.field19).charCodeAt(1);
    results[at] = result;
  }
  calls += inputs.length;
}
console.log(JSON.stringify({ rate: (calls / (performance.now() - startedAt)) * 1000, results, checksum }));
