// A module's syntax tree, and what its scopes and its source map say of a node.
import { type AnyNode, type Identifier, type Program, parse } from "acorn";
import { analyze, type Reference, type Variable } from "eslint-scope";
import { isBuiltinModule } from "../specifiers.js";
import { firstFrom, type Origin, origins } from "./edits.js";

/** JavaScript, with the source map that leads to what it was made from. */
export interface Code {
  code: string;
  map?: string | undefined;
}

/** `above` ends with the node's parent, and is only good during the call. */
export type Visit<Result = void> = (node: AnyNode, above: readonly AnyNode[]) => Result;

/** Calls `visit` for each node, in the order of the code, parents first. */
export function walk(root: AnyNode, visit: Visit): void {
  const above: AnyNode[] = [];
  // A list and not recursion: a long chain of `+` nests deeper than the stack goes.
  const waiting: [node: AnyNode, depth: number][] = [[root, 0]];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, depth] = next;
    above.length = depth;
    visit(node, above);
    above.push(node);
    for (const value of Object.values(node).reverse()) {
      if (Array.isArray(value)) for (const child of value.toReversed()) child?.type && waiting.push([child, depth + 1]);
      else if (value?.type) waiting.push([value, depth + 1]);
    }
  }
}

export const isFunction = (node: AnyNode | null | undefined) => node != null && "params" in node;

/** The name of a module in the terms of `Tree.nameOf`. Two of Node's are also globals. */
export function moduleName(specifier: string): string {
  if (!isBuiltinModule(specifier)) return `module:${specifier}`;
  const name = specifier.includes(":") ? specifier : `node:${specifier}`;
  return name === "node:process" || name === "node:console" ? name.slice("node:".length) : name;
}

/** The functions that return the module which their argument names. */
const LOADERS = ["require", "module.require", "process.getBuiltinModule", "node:module.createRequire()"];

function member(owner: string | undefined, key: string | undefined): string | undefined {
  if (owner === undefined || key === undefined) return undefined;
  if (owner === "globalThis") return key;
  return key === "default" ? owner : `${owner}.${key}`;
}

export class Tree {
  readonly code: string;
  readonly program: Program;
  readonly #map: string | undefined;
  #origins: Origin[] | undefined;
  #parents: Map<AnyNode, AnyNode> | undefined;
  #references: Map<unknown, Reference> | undefined;
  readonly #declared = new Map<unknown, Variable>();
  readonly #names = new Map<AnyNode, string | undefined>();

  /** Throws if the code is neither an ES module nor CommonJS. */
  constructor({ code, map }: Code) {
    this.code = code;
    this.#map = map;
    try {
      this.program = parse(code, { ecmaVersion: "latest", sourceType: "module", ranges: true });
    } catch {
      this.program = parse(code, { ecmaVersion: "latest", allowReturnOutsideFunction: true, ranges: true });
    }
  }

  walk(visit: Visit): void {
    walk(this.program, visit);
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    if (!this.#parents) {
      const parents = new Map<AnyNode, AnyNode>();
      this.walk((it, above) => parents.set(it, above.at(-1) as AnyNode));
      this.#parents = parents;
    }
    return this.#parents.get(node);
  }

  /** Whether `node` reads a variable or a global. A property's name and a declaration do not. */
  isRead(node: AnyNode): boolean {
    return node.type === "Identifier" && Boolean(this.#scopes().get(node)?.isRead());
  }

  /** The variable that an identifier declares or refers to. A global has none. */
  variableOf(node: AnyNode): Variable | undefined {
    return this.#scopes().get(node)?.resolved ?? this.#declared.get(node);
  }

  /** The places that read the variable which `node` declares or refers to. */
  readsOf(node: AnyNode): Identifier[] {
    const reads = this.variableOf(node)?.references.filter((it) => it.isRead()) ?? [];
    return reads.map(({ identifier }) => identifier as Identifier);
  }

  /** The expression or function that `node` stands for, through variables that are set only once. */
  valueBehind(node: AnyNode): AnyNode {
    const seen = new Set([node]);
    let value = node;
    for (const it of seen) {
      const target = this.#onlyTarget(it);
      const setter = target && this.parentOf(target);
      value =
        (setter && (setter.type === "FunctionDeclaration" && setter.id === target ? setter : given(setter))) ?? it;
      seen.add(value);
    }
    return value;
  }

  /** The value of a string or number that is written out, here or in a variable that is set only once. */
  constantOf(node: AnyNode | null | undefined): string | number | undefined {
    const value = node && this.valueBehind(node);
    return value ? literalOf(value) : undefined;
  }

  /** The key of `a.key`, `a["key"]` or `{ key: … }`. */
  keyOf(node: AnyNode): string | undefined {
    const key = node.type === "MemberExpression" ? node.property : "key" in node ? node.key : undefined;
    const isComputed = "computed" in node && node.computed;
    return key?.type === "Identifier" && !isComputed ? key.name : this.constantOf(key)?.toString();
  }

  /**
   * What an expression refers to outside its module, whatever the code calls it. A call's result ends in `()`.
   *
   * @example
   * die            // "process.exit", after import { exit as die } from "node:process"
   * fs.writeSync   // "node:fs.writeSync", after const fs = require("fs")
   * app.set        // "module:express().set", after const app = express()
   */
  nameOf(node: AnyNode): string | undefined {
    if (!this.#names.has(node)) {
      // First, since a variable may be set from itself.
      this.#names.set(node, undefined);
      this.#names.set(node, this.#findName(node));
    }
    return this.#names.get(node);
  }

  /** Where `node` is in the sources. Without a map that is the code itself. Lines and columns count from 0. */
  originOf({ start }: AnyNode): Origin {
    if (!this.#map) {
      const lines = this.code.slice(0, start).split("\n");
      return { offset: start, source: 0, line: lines.length - 1, column: lines.at(-1)?.length ?? 0 };
    }
    const found = this.origins[firstFrom(this.origins, start + 1, (it) => it.offset) - 1];
    return found ?? { offset: 0, source: -1, line: 0, column: 0 };
  }

  get origins(): Origin[] {
    this.#origins ??= this.#map ? origins(this.code, JSON.parse(this.#map).mappings) : [];
    return this.#origins;
  }

  #findName(node: AnyNode): string | undefined {
    switch (node.type) {
      case "Identifier": {
        if (this.variableOf(node)) return this.#nameGivenTo(this.#onlyTarget(node));
        if (!this.#scopes().has(node)) return undefined;
        return node.name === "global" ? "globalThis" : node.name;
      }
      case "MetaProperty":
        return `${node.meta.name}.${node.property.name}`;
      case "MemberExpression":
        return member(this.nameOf(node.object), this.keyOf(node));
      case "ChainExpression":
        return this.nameOf(node.expression);
      case "AwaitExpression":
        return this.nameOf(node.argument);
      // As compilers write `(0, fs.readFile)(…)`.
      case "SequenceExpression":
        return this.nameOf(node.expressions.at(-1) as AnyNode);
      case "ImportExpression":
        return this.#moduleNamedBy(node.source);
      case "CallExpression":
      case "NewExpression": {
        const callee = this.nameOf(node.callee);
        return callee && (LOADERS.includes(callee) ? this.#moduleNamedBy(node.arguments[0]) : `${callee}()`);
      }
      default:
        return undefined;
    }
  }

  #moduleNamedBy(node: AnyNode | undefined): string | undefined {
    const specifier = this.constantOf(node);
    return typeof specifier === "string" ? moduleName(specifier) : undefined;
  }

  /** The name of what an import, a declaration or an assignment puts in `target`, an identifier or a pattern. */
  #nameGivenTo(target: AnyNode | undefined): string | undefined {
    const setter = target && this.parentOf(target);
    const outer = setter && this.parentOf(setter);
    if (!setter || !outer) return undefined;
    if (outer.type === "ImportDeclaration") {
      const key = setter.type === "ImportSpecifier" ? spelling(setter.imported) : "default";
      return member(moduleName(String(outer.source.value)), key);
    }
    if (outer.type === "ObjectPattern") return member(this.#nameGivenTo(outer), this.keyOf(setter));
    const value = given(setter);
    return value && this.nameOf(value);
  }

  /** The one place that sets the variable `node`, if there is only one. */
  #onlyTarget(node: AnyNode): AnyNode | undefined {
    const variable = node.type === "Identifier" ? this.variableOf(node) : undefined;
    const targets = new Set<unknown>(variable?.references.filter((it) => it.isWrite()).map((it) => it.identifier));
    for (const { type, name } of variable?.defs ?? []) if (type !== "Variable") targets.add(name);
    return targets.size === 1 ? ([...targets][0] as AnyNode) : undefined;
  }

  /** The reference that each identifier is. Only code that is asked about a variable pays for this. */
  #scopes(): Map<unknown, Reference> {
    if (this.#references) return this.#references;
    this.#references = new Map();
    const sourceType = this.program.sourceType === "module" ? "module" : "commonjs";
    const { scopes } = analyze(this.program as never, { ecmaVersion: 2026, sourceType, ignoreEval: true });
    for (const { references, variables } of scopes) {
      for (const it of references) this.#references.set(it.identifier, it);
      // A class has its name twice, and the outer variable comes first.
      for (const it of variables)
        for (const id of it.identifiers) if (!this.#declared.has(id)) this.#declared.set(id, it);
    }
    return this.#references;
  }
}

/** The value in `const a = value` or `a = value`. */
function given(setter: AnyNode): AnyNode | undefined {
  if (setter.type === "VariableDeclarator") return setter.init ?? undefined;
  return setter.type === "AssignmentExpression" && setter.operator === "=" ? setter.right : undefined;
}

/** The value of a string or number that is written right here. */
export function literalOf(node: AnyNode): string | number | undefined {
  if (node.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  const value = node.type === "Literal" ? node.value : undefined;
  return typeof value === "string" || typeof value === "number" ? value : undefined;
}

/** The name in an import or export, which may be an identifier or a string. */
export function spelling(node: AnyNode): string {
  return node.type === "Identifier" ? node.name : String(literalOf(node));
}
