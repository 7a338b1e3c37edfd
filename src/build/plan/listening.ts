// Finds the ways to each `listen()` of a script's own code. Whether one is taken only shows when the script runs, so the
// build marks them, and the runtime sees which marks are passed.
import type { AnyNode } from "acorn";
import type { Marks } from "../../exchange/node/listening.js";
import { isFunction, spelling, type Tree } from "../syntax/tree.js";
import type { ModuleGraph } from "./graph.js";
import { isSideServer } from "./side-server.js";

/** The expressions whose values are shown to the runtime. */
export type Marked = Map<AnyNode, keyof Marks>;

type Place = [node: AnyNode, tree: Tree];

const PROMISE_METHODS = ["then", "catch", "finally"];

/** A value directly below one of these is only looked at or set, or is followed by its name. */
const GOES_NOWHERE = /^(?:Unary|Update|Binary)Expression$|^(?:If|Expression|For\w+)Statement$|Pattern$|^RestElement$/;

/** Port 0 is for a server that only the script will know, and a word is a database's channel. */
function mayNamePort(argument: AnyNode | undefined, tree: Tree): boolean {
  const value = tree.constantOf(argument);
  return value !== 0 && !(typeof value === "string" && /^[a-z][\w:-]*$/i.test(value));
}

class Ways {
  readonly marked: Marked = new Map();
  readonly #trees: Map<string, Tree>;
  readonly #graph: ModuleGraph;
  readonly #seen = new Set<AnyNode>();

  constructor(trees: Map<string, Tree>, graph: ModuleGraph) {
    this.#trees = trees;
    this.#graph = graph;
  }

  find(test: (node: AnyNode, tree: Tree) => unknown): Place[] {
    return [...this.#trees.values()].flatMap((tree) =>
      tree.collect((node): Place[] => (test(node, tree) ? [[node, tree]] : [])),
    );
  }

  /** Marks each place that calls the function around `node` or hands it on, and then the ways to those. */
  leadTo([node, tree]: Place): void {
    const around = tree.functionAround(node);
    if (around) this.#follow([around, tree], around);
  }

  /** `value` is what is at this place: a function on the way, or an object that has one. */
  #follow([node, tree]: Place, value: AnyNode): void {
    const parent = tree.parentOf(node);
    if (!parent || this.#seen.has(node)) return;
    this.#seen.add(node);
    const aliases = this.#aliases(node, parent, tree);
    for (const it of aliases ?? []) this.#follow(it, value);
    const owner = tree.parentOf(parent);
    if (parent.type === "Property" && owner?.type === "ObjectExpression") this.#follow([owner, tree], owner);
    const isSet = "left" in parent && parent.left === node && parent.type === "AssignmentExpression";
    const isLookedInto = parent.type === "MemberExpression" && !isFunction(value);
    if (aliases || isSet || isLookedInto || GOES_NOWHERE.test(parent.type)) return;
    if (!("callee" in parent)) this.#mark(node, tree, "mayListen");
    else if (parent.callee === node) {
      if ("async" in value && value.async) this.#mark(parent, tree, "mayListenUntil");
    } else if (PROMISE_METHODS.includes(tree.keyOf(parent.callee) ?? "")) this.#mark(parent, tree, "mayListenUntil");
    else this.#mark(node, tree, "mayListen");
    this.leadTo([node, tree]);
  }

  /** The places that use `node` by the name which `parent` gives it, if that gives it one. */
  #aliases(node: AnyNode, parent: AnyNode, tree: Tree): Place[] | undefined {
    const variable = (id: AnyNode): Place[] => [
      ...tree.readsOf(id).map((it): Place => [it, tree]),
      ...this.#importers(tree, tree.exportedName(id)),
    ];
    if (node.type === "FunctionDeclaration" && node.id) return variable(node.id);
    switch (parent.type) {
      case "VariableDeclarator":
        return variable(parent.id);
      case "ExportSpecifier":
        return this.#importers(tree, spelling(parent.exported));
      case "ExportDefaultDeclaration":
        return this.#importers(tree, "default");
      case "AssignmentExpression": {
        const target = tree.nameOf(parent.left) ?? "";
        if (parent.right !== node || !/^(?:module\.)?exports\b/.test(target)) return undefined;
        return this.#importers(tree, target === "module.exports" ? "default" : tree.keyOf(parent.left));
      }
      case "MethodDefinition":
      case "PropertyDefinition":
      case "Property": {
        if (!("kind" in parent) || parent.kind !== "constructor") return this.#members(tree.keyOf(parent));
        const owner = tree.parentOf(tree.parentOf(parent) as AnyNode) as AnyNode;
        return owner.type === "ClassDeclaration" && owner.id ? variable(owner.id) : [[owner, tree]];
      }
      default:
        return undefined;
    }
  }

  /** Each use of a property `key`, of any object. One too many only costs a wait. */
  #members(key: string | undefined): Place[] {
    return this.find((node, tree) => key !== undefined && tree.keyOf(node) === key).flatMap(([node, tree]) => {
      if (node.type === "MemberExpression") return [[node, tree] as Place];
      const isTaken = node.type === "Property" && tree.parentOf(node)?.type === "ObjectPattern";
      return isTaken ? tree.readsOf(node.value).map((it): Place => [it, tree]) : [];
    });
  }

  /** Each use of what the module `exporter` exports as `name`. */
  #importers(exporter: Tree, name: string | undefined): Place[] {
    if (name === undefined) return [];
    const found = [...this.#trees].flatMap(([file, tree]) => {
      const specifiers = [...(this.#graph.resolved.get(file) ?? [])]
        .filter(([, target]) => this.#trees.get(target) === exporter)
        .map(([specifier]) => specifier);
      const names = specifiers.map((it) => (name === "default" ? `module:${it}` : `module:${it}.${name}`));
      return tree.collect((node): Place[] => {
        if (!("source" in node) || node.type === "ImportExpression") {
          const isUse = node.type === "CallExpression" || tree.isRead(node);
          return isUse && names.includes(tree.nameOf(node) ?? "") ? [[node, tree]] : [];
        }
        if (!specifiers.includes(String(node.source?.value)) || this.#seen.has(node)) return [];
        this.#seen.add(node);
        const passedOn = node.type === "ExportNamedDeclaration" ? node.specifiers : [];
        const renamed = passedOn.filter((it) => spelling(it.local) === name).map((it) => spelling(it.exported));
        const users = (node.type === "ExportAllDeclaration" ? [name] : renamed).map((it) => this.#importers(tree, it));
        this.#seen.delete(node);
        return users.flat();
      });
    });
    return [...found, ...this.#members(name === "default" ? undefined : name)];
  }

  /** A call around one link of `a?.b().c` would end its short circuit, so the whole chain is marked. */
  #mark(node: AnyNode, tree: Tree, kind: keyof Marks): void {
    let [link, above] = [node, tree.parentOf(node)];
    while (above && (("object" in above && above.object === link) || ("callee" in above && above.callee === link)))
      [link, above] = [above, tree.parentOf(above)];
    this.marked.set(above?.type === "ChainExpression" ? above : node, kind);
  }
}

/** The marks for a script that may export an app. `trees` are those of its own code. */
export function listenMarks(trees: Map<string, Tree>, graph: ModuleGraph): Marked {
  const ways = new Ways(trees, graph);
  const calls = ways.find(
    (node, tree) =>
      node.type === "CallExpression" && tree.keyOf(node.callee) === "listen" && mayNamePort(node.arguments[0], tree),
  );
  for (const call of calls) ways.leadTo(call);
  const startsChildren = ways.find((node, tree) => tree.nameOf(node)?.startsWith("node:child_process")).length > 0;
  for (const [node] of startsChildren ? ways.find(isSideServer) : []) ways.marked.set(node, "runsNoApp");
  return ways.marked;
}
