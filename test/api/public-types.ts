// Prints the types that a user's program can reach: each entry's exports, and every declaration that those refer to.
// Comments and the names of files are left out, so only a change that a program could notice changes the text.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "@babel/parser";
import { ROOT } from "../support/tools.ts";

/** The keys under which a syntax tree has the name of a type. */
const NAMING = ["typeName", "exprName", "expression", "superClass", "left"];

const modules = new Map();

/** A declaration file: its own declarations, and the names that it takes from other files, as `[file, name]`. */
function moduleAt(file) {
  if (modules.has(file)) return modules.get(file);
  const code = readFileSync(file, "utf8");
  const { program, comments } = parse(code, { sourceType: "module", plugins: [["typescript", { dts: true }]] });
  const it = { file, code, comments, declared: new Map(), local: new Map(), exported: new Map(), all: [], ambient: [] };
  modules.set(file, it);
  for (const statement of program.body) {
    const from = statement.source && target(file, statement.source.value);
    const node = statement.declaration ?? statement;
    if (statement.type === "ExportAllDeclaration") it.all.push(from);
    if (statement.type === "ImportDeclaration" && statement.specifiers.length === 0) it.all.push(from);
    if (node.type === "TSModuleDeclaration" && (node.global || node.id.value)) it.ambient.push(node);
    for (const { local, imported, exported } of statement.specifiers ?? []) {
      if (exported) it.exported.set(exported.name, from === null ? [file, local.name] : [from, local.name]);
      else it.local.set(local.name, [from, imported?.name]);
    }
    for (const { id } of node.declarations ?? (node.id ? [node] : [])) {
      it.declared.set(id.name, [...(it.declared.get(id.name) ?? []), node]);
      if (statement.declaration) it.exported.set(id.name, [file, id.name]);
    }
  }
  return it;
}

/** Another package's types are not ours to compare. */
function target(file, specifier) {
  return specifier.startsWith(".") ? join(dirname(file), specifier.replace(/\.js$/, ".d.ts")) : undefined;
}

function exportsOf(file) {
  const { all, exported } = moduleAt(file);
  return new Map([...all.flatMap((other) => (other ? [...exportsOf(other)] : [])), ...exported]);
}

/** tscgi makes the instances of its other classes itself. */
const CONSTRUCTIBLE = ["CgiUtils", "HttpError"];

/** Removes from a class what no program can use, such as a member whose key is a symbol of tscgi's own. */
function removeHidden(node) {
  if (node.type !== "ClassDeclaration") return [];
  const isHidden = ({ accessibility, kind, computed, key }) =>
    accessibility ||
    (computed && key.type === "Identifier") ||
    (kind === "constructor" && !CONSTRUCTIBLE.includes(node.id.name));
  const hidden = node.body.body.filter(isHidden);
  node.body.body = node.body.body.filter((member) => !isHidden(member));
  return hidden;
}

function textOf(node, code, leftOut) {
  const isKept = (at) => !leftOut.some(({ start, end }) => start <= at && at < end);
  const kept = code
    .slice(node.start, node.end)
    .split("")
    .filter((_, at) => isKept(node.start + at));
  return kept
    .join("")
    .replace(/\n\s*\n/g, "\n")
    .replace(/import\("\.[^"]*"\)\./g, "");
}

export function publicTypes() {
  const { exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const entries = Object.entries(exports)
    .filter(([, { types }]) => types)
    .map(([entry, { types }]) => ({
      entry,
      file: join(ROOT, types),
      names: [...exportsOf(join(ROOT, types)).keys()].sort(),
    }));
  const found = new Map();
  const follow = (file, name) => {
    const { declared, local } = moduleAt(file);
    for (const node of declared.get(name) ?? []) take(node, file);
    if (local.has(name)) followExport(...local.get(name));
  };
  const followExport = (file, name) => {
    const [from, original] = (file && exportsOf(file).get(name)) || [];
    if (from) (from === file ? follow : followExport)(from, original);
  };
  const visit = (node, file, key) => {
    if (node?.type === "Identifier" && NAMING.includes(key)) follow(file, node.name);
    if (node?.type === "TSImportType") followExport(target(file, node.argument.value), node.qualifier?.name);
    if (node && typeof node === "object" && !key?.endsWith("Comments"))
      for (const [name, child] of Object.entries(node)) visit(child, file, name);
  };
  const take = (node, file) => {
    if (found.has(node)) return;
    const { code, comments } = moduleAt(file);
    found.set(node, textOf(node, code, [...comments, ...removeHidden(node)]));
    visit(node, file);
  };

  for (const { file, names } of entries) for (const name of names) followExport(file, name);
  const lists = entries.map(({ entry, names }) => [`${join("tscgi", entry)} exports`, ...names].join("\n    "));
  moduleAt(join(ROOT, "src/text-imports.d.ts"));
  for (const { file, ambient } of modules.values()) for (const node of ambient) take(node, file);
  return `${[...lists, ...[...found.values()].sort()].join("\n\n")}\n`;
}
