// What one module does, as far as its syntax tree tells. The plan is made of these facts and the module graph.
import { statSync } from "node:fs";
import { type AnyNode, tokenizer, tokTypes } from "acorn";
import { isBuiltinModule } from "../specifiers.js";
import { destinations } from "../syntax/flow.js";
import { literalOf, loadedBy, spelling, type Tree, textOf } from "../syntax/tree.js";
import { packageTree } from "./sources.js";

export const WEB_CLASSES = ["Headers", "Request", "Response"];

export interface Facts {
  isEsModule: boolean;
  /** Whether it has decorators of the kind that `experimentalDecorators` turns on. */
  isDecorated: boolean;
  /** The specifiers that it writes out, in imports and in calls of `require`. */
  imports: Set<string>;
  /** All that it refers to outside itself, as `Tree.nameOf` has it. */
  names: Set<string>;
  /** Those of `names` that it hands on as values, so that there is no telling what is done with them. */
  handedOn: Set<string>;
  /** The properties that it reads or sets, of any object, and those that its objects and classes are written with. */
  accessed: Set<string>;
  defined: Set<string>;
  /** Whether it loads a module in a way that no bundler follows. */
  computesLoads: boolean;
  /** Whether it gives `eval` or `Function` text that is not written out, and whether it gives them an `import()`. */
  compilesText: boolean;
  compilesImport: boolean;
  /** The names under which it exports, as one object, what it also exports one by one. */
  wholeExports: string[];
}

/** Whether `facts` has one of these names, or a name below one. */
export function uses({ names }: Facts, ...wanted: string[]): boolean {
  return wanted.some((name) => names.has(name) || [...names].some((it) => it.startsWith(`${name}.`)));
}

/** Whether `node` loads a module by a name that a bundler can't see. A platform's own module does not count. */
export function isComputedLoad(node: AnyNode, tree: Tree): boolean {
  const argument = loadedBy(node, tree);
  if (!argument) return false;
  const specifier = tree.constantOf(argument);
  if (typeof specifier !== "string") return true;
  if (isBuiltinModule(specifier) || specifier.startsWith("cloudflare:")) return false;
  const isDirect = node.type !== "CallExpression" || (isRequire(node.callee, tree) && !tree.variableOf(node.callee));
  return !isDirect || literalOf(argument) === undefined;
}

const isRequire = (node: AnyNode, tree: Tree) => ["require", "module.require"].includes(tree.nameOf(node) ?? "");

/** Whether the value of `node` goes somewhere that `Tree.nameOf` does not follow. */
export function isHandedOn(node: AnyNode, parent: AnyNode, tree: Tree): boolean {
  switch (parent.type) {
    case "MemberExpression":
      return tree.keyOf(parent) === undefined;
    case "CallExpression":
    case "NewExpression":
      return parent.callee !== node;
    case "VariableDeclarator":
      if (tree.parentOf(tree.parentOf(parent) as AnyNode)?.type === "ExportNamedDeclaration") return true;
      return parent.id.type === "Identifier" && tree.nameOf(parent.id) === undefined;
    case "LogicalExpression":
      return parent.operator !== "&&" || parent.left !== node;
    case "ConditionalExpression":
      return parent.test !== node;
    default:
      return !ONLY_LOOKS.has(parent.type);
  }
}

const ONLY_LOOKS = new Set([
  "UnaryExpression",
  "BinaryExpression",
  "IfStatement",
  "ExpressionStatement",
  "ChainExpression",
]);

const COMPILERS = ["Function", "eval"];

function hasImportCall(text: string): boolean {
  try {
    for (const { type } of tokenizer(text, { ecmaVersion: "latest" })) if (type === tokTypes._import) return true;
    return false;
  } catch {
    // A piece of code, which may end anywhere.
    return true;
  }
}

function wholeExportsOf(tree: Tree): string[] {
  const { body } = tree.program;
  const spread = body.flatMap((it) => (it.type === "ExportAllDeclaration" && !it.exported ? [it.source.value] : []));
  const isWhole = (node: AnyNode) => spread.some((path) => tree.nameOf(node) === `module:${path}`);
  return body.flatMap((it) => {
    if (it.type === "ExportAllDeclaration")
      return it.exported && spread.includes(it.source.value) ? [spelling(it.exported)] : [];
    if (it.type === "ExportDefaultDeclaration") return isWhole(it.declaration) ? ["default"] : [];
    return it.type === "ExportNamedDeclaration"
      ? it.specifiers.filter(({ local }) => isWhole(local)).map(({ exported }) => spelling(exported))
      : [];
  });
}

/** TypeScript writes a method's type as `__metadata("design:type", Function)`, which compiles nothing. */
function isDecoratorMetadata(node: AnyNode, above: readonly AnyNode[]): boolean {
  if (node.type !== "Identifier" || node.name !== "Function") return false;
  return above
    .slice(-2)
    .some((it) => "callee" in it && it.arguments[0] && textOf(it.arguments[0])?.startsWith("design:"));
}

function noteName(node: AnyNode, parent: AnyNode, tree: Tree, facts: Facts): void {
  const isTest = parent.type === "UnaryExpression" && parent.operator === "typeof";
  const name = isTest || (node.type === "Identifier" && !tree.isRead(node)) ? undefined : tree.nameOf(node);
  if (name === undefined) return;
  facts.names.add(name);
  if (isHandedOn(node, parent, tree)) facts.handedOn.add(name);
}

function noteCall(node: AnyNode, tree: Tree, facts: Facts): void {
  const argument = loadedBy(node, tree);
  if (isComputedLoad(node, tree)) facts.computesLoads = true;
  if (argument && literalOf(argument) !== undefined) facts.imports.add(String(literalOf(argument)));
  if (!("callee" in node) || !COMPILERS.includes(tree.nameOf(node.callee) ?? "")) return;
  facts.compilesText ||= node.arguments.some((it) => tree.constantOf(it) === undefined);
  // Its text sees the module's `require`.
  facts.computesLoads ||= node.callee.type === "Identifier" && node.callee.name === "eval";
}

function noteText(node: AnyNode, text: string, tree: Tree, facts: Facts): void {
  const reaches = (...places: string[]) => [...destinations(node, tree)].some((it) => places.includes(it));
  if (WEB_CLASSES.includes(text) && reaches("a key", "Reflect.get")) facts.accessed.add(text);
  if (text.includes("import") && reaches(...COMPILERS)) facts.compilesImport ||= hasImportCall(text);
}

export function factsOf(tree: Tree): Facts {
  const facts: Facts = {
    isEsModule: false,
    // By the helper that esbuild adds for them.
    isDecorated: tree.program.body.some(
      (it) => it.type === "VariableDeclaration" && spelling(it.declarations[0]?.id ?? it) === "__decorateClass",
    ),
    imports: new Set(),
    names: new Set(),
    handedOn: new Set(),
    accessed: new Set(),
    defined: new Set(),
    computesLoads: false,
    compilesText: false,
    compilesImport: false,
    wholeExports: wholeExportsOf(tree),
  };
  tree.walk((node, above) => {
    const parent = above.at(-1);
    if (!parent) return;
    if (!isDecoratorMetadata(node, above)) noteName(node, parent, tree, facts);
    if (node.type === "ImportExpression" || "callee" in node) noteCall(node, tree, facts);
    const text = textOf(node);
    if (text) noteText(node, text, tree, facts);
    const key = tree.keyOf(node);
    if (key) facts["key" in node && parent.type !== "ObjectPattern" ? "defined" : "accessed"].add(key);
    if (parent.type !== "Program" || !("specifiers" in node || node.type.startsWith("Export"))) return;
    facts.isEsModule = true;
    if ("source" in node && node.source) facts.imports.add(String(literalOf(node.source)));
  });
  facts.compilesText ||= facts.handedOn.has("Function");
  facts.computesLoads ||=
    facts.handedOn.has("require") ||
    facts.accessed.has("createRequire") ||
    uses(facts, "require.resolve", "require.cache", "import.meta.resolve", "node:module.createRequire");
  return facts;
}

const known = new Map<string, { changed: number; facts: Promise<Facts | undefined> }>();

/** The facts of a file that many scripts may share. It is read again only when it has changed. */
export function factsOfFile(file: string, root: string): Promise<Facts | undefined> {
  const changed = statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0;
  let entry = known.get(file);
  if (entry?.changed !== changed) {
    entry = { changed, facts: packageTree(file, root).then((tree) => tree && factsOf(tree)) };
    known.set(file, entry);
  }
  return entry.facts;
}
