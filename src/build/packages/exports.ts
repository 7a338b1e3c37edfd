import type { Message } from "esbuild";

const EXPORT_IT = 'tscgi runs only a default export. Write "export default app"';

const APP_NAMES = ["app", "server", "router", "handler", "fetch"];

/** For a script with no default export: advice, if its `source` or its `exports` show that it was meant to have one. */
export function missingExportAdvice(source: string, exports: readonly string[]): string | undefined {
  if (/^(?:.*; *)?module\.exports *=(?!=)/m.test(source)) return `${EXPORT_IT} in place of module.exports.`;
  const named = exports.find((name) => APP_NAMES.includes(name));
  if (named) return `${EXPORT_IT}: the export "${named}" is not used.`;
  const makesRouter = /["']tscgi\/router["']/.test(source) && /(?:^|[;=]) *router\(/m.test(source);
  return makesRouter ? `${EXPORT_IT}, where app is what router() returns.` : undefined;
}

/** Advice for CommonJS in a file that counts as an ES module, and so exports nothing. */
export function misnamedModuleAdvice(warnings: readonly Message[]): string | undefined {
  const file = warnings.find(({ id }) => id === "commonjs-variable-in-esm")?.location?.file;
  return file && `${file} counts as an ES module, so its module.exports is lost. Give CommonJS the ending .cjs.`;
}
