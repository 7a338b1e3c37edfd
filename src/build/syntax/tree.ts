// A module's syntax tree, and what its scopes and its source map say of a node.
import { type AnyNode, type Function as FunctionNode, type Identifier, type Program, parse } from "acorn";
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

function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const key in node) {
    const value = (node as unknown as Record<string, AnyNode | (AnyNode | null)[] | null>)[key];
    if (typeof value !== "object" || value === null || key === "range") continue;
    if (Array.isArray(value)) for (const child of value) child?.type && children.push(child);
    else if (value.type) children.push(value);
  }
  return children;
}

/** Calls `visit` for each node, in the order of the code, parents first. */
export function walk(root: AnyNode, visit: Visit): void {
  const above: AnyNode[] = [];
  // A list and not recursion: a long chain of `+` nests deeper than the stack goes.
  const [waiting, depths] = [[root], [0]];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    const depth = depths.pop() as number;
    while (above.length > depth) above.pop();
    visit(node, above);
    if (node.type === "Identifier" || node.type === "Literal") continue;
    above.push(node);
    for (const child of childrenOf(node).reverse()) {
      waiting.push(child);
      depths.push(depth + 1);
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

const REQUIRES = ["require", "module.require", "node:module.createRequire()"];

function member(owner: string | undefined, key: string | undefined): string | undefined {
  if (owner === undefined || key === undefined) return undefined;
  if (owner === "globalThis") return key;
  return key === "default" ? owner : `${owner}.${key}`;
}

export class Tree {
  readonly code: string;
  readonly program: Program;
  readonly map: string | undefined;
  #origins: Origin[] | undefined;
  #parents: Map<AnyNode, AnyNode> | undefined;
  #references: Map<unknown, Reference> | undefined;
  readonly #declared = new Map<unknown, Variable>();
  readonly #targets = new Map<Variable, AnyNode | undefined>();
  readonly #names = new Map<Variable, string | undefined>();

  /** Throws if the code is neither an ES module nor CommonJS. */
  constructor({ code, map }: Code) {
    this.code = code;
    this.map = map;
    try {
      this.program = parse(code, { ecmaVersion: "latest", sourceType: "module", ranges: true });
    } catch {
      this.program = parse(code, { ecmaVersion: "latest", allowReturnOutsideFunction: true, ranges: true });
    }
  }

  walk(visit: Visit): void {
    walk(this.program, visit);
  }

  /** All that `visit` gives for the nodes, in the order of the code. */
  collect<Item>(visit: Visit<Item[]>): Item[] {
    const items: Item[] = [];
    this.walk((node, above) => items.push(...visit(node, above)));
    return items;
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    if (!this.#parents) {
      const parents = new Map<AnyNode, AnyNode>();
      this.walk((it, above) => parents.set(it, above.at(-1) as AnyNode));
      this.#parents = parents;
    }
    return this.#parents.get(node);
  }

  /** The innermost function that `node` is in. */
  functionAround(node: AnyNode): (AnyNode & FunctionNode) | undefined {
    let above = this.parentOf(node);
    while (above && !isFunction(above)) above = this.parentOf(above);
    return above as (AnyNode & FunctionNode) | undefined;
  }

  /** The name under which the module exports the variable that `node` declares or refers to. */
  exportedName(node: AnyNode): string | undefined {
    const variable = node.type === "Identifier" ? this.variableOf(node) : undefined;
    const [definition] = variable?.defs ?? [];
    const statement = definition && this.parentOf((definition.parent ?? definition.node) as AnyNode);
    if (definition?.type !== "Parameter" && statement?.type.startsWith("Export"))
      return statement.type === "ExportNamedDeclaration" ? variable?.name : "default";
    const specifier = this.readsOf(node)
      .map((it) => this.parentOf(it))
      .find((it) => it?.type === "ExportSpecifier");
    return specifier && spelling(specifier.exported);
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
    if (!key) return undefined;
    if (key.type === "PrivateIdentifier") return `#${key.name}`;
    const isComputed = "computed" in node && node.computed;
    return key.type === "Identifier" && !isComputed ? key.name : this.constantOf(key)?.toString();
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
    switch (node.type) {
      case "Identifier": {
        const variable = this.variableOf(node);
        if (variable && !this.#names.has(variable)) {
          // First, since a variable may be set from itself.
          this.#names.set(variable, undefined);
          this.#names.set(variable, this.#nameGivenTo(this.#onlyTarget(node)));
        }
        if (variable) return this.#names.get(variable);
        if (!this.#scopes().has(node)) return undefined;
        return node.name === "global" ? "globalThis" : node.name;
      }
      case "MetaProperty":
        return `${node.meta.name}.${node.property.name}`;
      case "MemberExpression": {
        const owner = this.nameOf(node.object);
        return owner && member(owner, this.keyOf(node));
      }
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
        const isLoader = REQUIRES.includes(callee ?? "") || callee === "process.getBuiltinModule";
        return callee && (isLoader ? this.#moduleNamedBy(node.arguments[0]) : `${callee}()`);
      }
      default:
        return undefined;
    }
  }

  /** Where `node` is in the sources. Without a map that is the code itself. Lines and columns count from 0. */
  originOf({ start }: AnyNode): Origin {
    if (!this.map) {
      const lines = this.code.slice(0, start).split("\n");
      return { offset: start, source: 0, line: lines.length - 1, column: lines.at(-1)?.length ?? 0 };
    }
    const found = this.origins[firstFrom(this.origins, start + 1, (it) => it.offset) - 1];
    return found ?? { offset: 0, source: -1, line: 0, column: 0 };
  }

  get origins(): Origin[] {
    this.#origins ??= this.map ? origins(this.code, JSON.parse(this.map).mappings) : [];
    return this.#origins;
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
    if (variable && !this.#targets.has(variable)) {
      const targets = new Set<unknown>(variable.references.filter((it) => it.isWrite()).map((it) => it.identifier));
      for (const { type, name } of variable.defs) if (type !== "Variable") targets.add(name);
      this.#targets.set(variable, targets.size === 1 ? ([...targets][0] as AnyNode) : undefined);
    }
    return variable && this.#targets.get(variable);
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

/** The name that `node` loads or looks up, if it is an `import()`, a `require()` or a `resolve()` of either. */
export function loadedBy(node: AnyNode, tree: Tree): AnyNode | undefined {
  if (node.type === "ImportExpression") return node.source;
  if (node.type !== "CallExpression") return undefined;
  const callee = tree.nameOf(node.callee)?.replace(/\.resolve$/, "");
  return callee === "import.meta" || REQUIRES.includes(callee ?? "") ? node.arguments[0] : undefined;
}

/** The text that is written out at the start and at the end of a computed string, such as `"./" + name + ".js"`. */
export function writtenEnds(node: AnyNode): [start: string, end: string] {
  if (node.type === "BinaryExpression" && node.operator === "+")
    return [writtenEnds(node.left)[0], writtenEnds(node.right)[1]];
  if (node.type === "TemplateLiteral")
    return [node.quasis[0]?.value.cooked ?? "", node.quasis.at(-1)?.value.cooked ?? ""];
  const text = String(literalOf(node) ?? "");
  return [text, text];
}

/** The text of a string, or of one piece of a template. */
export function textOf(node: AnyNode): string | undefined {
  const text = node.type === "TemplateElement" ? node.value.cooked : node.type === "Literal" && node.value;
  return typeof text === "string" ? text : undefined;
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
