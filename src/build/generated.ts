// The little code that a build writes: imports of the runtime, and calls with data. The runtime's modules are imported
// here like any other, so tsc notices when one is moved or an export is renamed.
import { fileURLToPath } from "node:url";
import { transformSync } from "esbuild";

/** A module of the runtime that bundles may import. */
interface RuntimeModule {
  moduleUrl(): string;
}

/** The real path of the file that is running, which every bundle declares. */
export const BUNDLE = "__tscgi_bundle";

/** The function that gives a bundle's line table. */
export const LINES = "__tscgi_lines";

/** Data as an expression, in ASCII, which is all that Bun reads right in a finished bundle. */
export const data = (value: unknown): string =>
  JSON.stringify(value)?.replace(/[\u0080-\uffff]/g, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** The source of a module, which collects the imports that its calls need. */
export class GeneratedModule {
  readonly #imports = new Set<string>();
  readonly #statements: string[] = [];

  /** An expression that calls the runtime. Each argument is an expression. */
  call<Module extends RuntimeModule>(module: Module, name: keyof Module & string, ...args: string[]): string {
    this.#imports.add(`import{${name} as __tscgi_${name}}from${data(fileURLToPath(module.moduleUrl()))};`);
    return `__tscgi_${name}(${args.join(",")})`;
  }

  add(...statements: string[]): this {
    this.#statements.push(...statements.map((statement) => `${statement};`));
    return this;
  }

  /** One line. */
  toString(): string {
    return [...this.#imports, ...this.#statements].join("");
  }
}

const sources = new Map<unknown, string>();

/** An expression, on one line, that calls a copy of a function of `bootstrap/prelude.ts`. */
export function callCopy(prelude: (...args: never[]) => unknown, ...args: string[]): string {
  if (!sources.has(prelude)) {
    // As an argument, since esbuild drops an expression whose value is not used.
    const { code } = transformSync(`keep(${prelude})`, { minify: true, supported: { "template-literal": false } });
    sources.set(prelude, code.slice("keep".length, code.lastIndexOf(";")));
  }
  return `${sources.get(prelude)}(${args.join(",")})`;
}

/** Declares what `prelude` returns. */
export function declareSurroundings(prelude: string): string {
  return `var{${BUNDLE},__filename,__dirname,require}=${prelude};`;
}
