// Like codec.pl, for tscgi/url-encode or for fast-querystring's parser.
import { readFileSync } from "node:fs";

const [name, seconds, peer] = process.argv.slice(2);
const convert = peer ? (await import(peer)).default.parse : (await import("tscgi/url-encode"))[name];
const inputs = JSON.parse(readFileSync(0, "utf8"));

function round() {
  let checksum = 0;
  for (let at = 0; at < inputs.length; at++) {
    const result = convert(inputs[at]);
    // Reading a character makes V8 do any joining that it has put off.
    checksum += (typeof result === "string" ? result : result.field19).charCodeAt(1);
  }
  return checksum;
}

let [calls, checksum] = [0, 0];
const startedAt = performance.now();
for (; performance.now() - startedAt < seconds * 1000; calls += inputs.length) checksum += round();
const rate = (calls / (performance.now() - startedAt)) * 1000;
console.log(JSON.stringify({ rate, results: inputs.map((input) => convert(input)), checksum }));
