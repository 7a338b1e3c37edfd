import { parseArgs } from "node:util";
import { suggestion } from "../text/suggest.js";

/** A command line that makes no sense. The exit code is 2. */
export class UsageError extends Error {}

export interface Flag {
  /** What its value is called in the help, such as `DIR`. A switch has none. */
  value?: string;
  short?: string;
  help: string;
}

/** What a program or command takes. Both its parser and its `--help` are made from this. */
export interface Usage {
  synopsis: string;
  summary: string;
  flags: Record<string, Flag>;
  examples: string[];
  /** Whether the words after these are for another program. They then count as positionals, flags included. */
  passesOn?(positionals: string[]): boolean;
}

/** A parsed command line. */
export class Args {
  readonly positionals: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(args: string[], usage: Usage) {
    const flags = withHelp(usage);
    const options = Object.fromEntries(
      Object.entries(flags).map(([name, { value, short }]) => {
        return [name, { type: value ? ("string" as const) : ("boolean" as const), ...(short && { short }) }];
      }),
    );
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      if (token.kind === "positional") this.positionals.push(token.value);
      if (token.kind === "positional" && usage.passesOn?.(this.positionals)) {
        this.positionals.push(...args.slice(token.index + 1));
        break;
      }
      if (token.kind !== "option") continue;
      const flag = Object.hasOwn(flags, token.name) ? flags[token.name] : undefined;
      if (!flag) {
        const typed = token.rawName.startsWith("--") ? token.rawName : (args[token.index] as string);
        throw new UsageError(
          `There is no flag ${typed}.${suggestion(
            typed,
            Object.keys(flags).map((name) => `--${name}`),
          )}`,
        );
      }
      if (flag.value && (token.value === undefined || (!token.inlineValue && token.value.startsWith("--")))) {
        throw new UsageError(`${token.rawName} needs a value: ${token.rawName} ${flag.value}`);
      }
      if (!flag.value && token.value !== undefined) throw new UsageError(`${token.rawName} takes no value.`);
      this.#values.set(token.name, [...this.all(token.name), token.value ?? ""]);
    }
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  get(name: string): string | undefined {
    return this.all(name).at(-1);
  }

  /** A flag's value as a number from `min` to `max`. It must be whole if `min` is. */
  number(name: string, fallback: number, min: number, max: number): number {
    const text = this.get(name);
    if (text === undefined) return fallback;
    const number = /^[\d.]+$/.test(text) ? Number(text) : Number.NaN;
    if (number >= min && number <= max && (Number.isInteger(number) || !Number.isInteger(min))) return number;
    throw new UsageError(`--${name} takes a number from ${min} to ${max}, not "${text}".`);
  }

  /** A flag's value as a time in seconds. */
  seconds(name: string, fallback: number): number {
    return this.number(name, fallback, 0.1, 1_000_000);
  }

  /** The one positional argument, if any. */
  single(): string | undefined {
    if (this.positionals.length > 1) throw new UsageError(`"${this.positionals[1]}" is one argument too many.`);
    return this.positionals[0];
  }
}

function withHelp(usage: Usage): Record<string, Flag> {
  return { ...usage.flags, help: { short: "h", help: "Show this help" } };
}

/** Two columns, aligned. */
export function columns(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

export function helpText(usage: Usage): string {
  const flags = Object.entries(withHelp(usage)).map(([name, flag]): [string, string] => {
    return [`${flag.short ? `-${flag.short},` : "   "} --${name}${flag.value ? ` ${flag.value}` : ""}`, flag.help];
  });
  const examples = usage.examples.map((example) => `  ${example}`).join("\n");
  return `Usage: ${usage.synopsis}\n\n${usage.summary}\n\nOptions:\n${columns(flags)}\n\nExamples:\n${examples}`;
}
