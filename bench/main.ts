// Runs the named benchmarks, or all, and prints their tables. A wrong reply stops the run.
import { cpus } from "node:os";
import { needs } from "../test/support/tools.ts";

const ALL = ["cold", "toolkit", "warm", "fastcgi", "desk", "apps", "codec", "upload", "growth", "soak"];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : ALL;

console.log(`${cpus().length} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}`);
for (const name of chosen) {
  if (!ALL.includes(name)) throw new Error(`There is no benchmark "${name}". There are: ${ALL.join(", ")}.`);
  const benchmark = await import(`./${name}.ts`);
  const { skip } = needs(benchmark.needs ?? {});
  if (skip) {
    console.log(`\n${name} ${skip}`);
    process.exitCode = 1;
  } else await benchmark.run();
}
