// Adds to each script's own code the calls by which a host keeps it to its request. It only inserts, and each piece is
// between two comments, so that `String(fn)` can leave it out.
import type { AnyNode, Function as FunctionNode } from "acorn";
import type { Plugin } from "esbuild";
import type { Variable } from "eslint-scope";
import type { Guard } from "../../gateway/resident/guard.js";
import { marked } from "../../gateway/resident/marks.js";
import { data } from "../generated.js";
import { type Edit, insertion } from "../syntax/edits.js";
import type { Rewrite } from "../syntax/rewrite.js";
import { isFunction, moduleName, type Tree, walk } from "../syntax/tree.js";
import { sharedFunctions, storesOnGlobal } from "./on-global.js";

/** The parameter of a script's top level. */
export const GUARD = "__tscgi_guard";
const ENTRY = "__tscgi_entry";

/** The members of these globals that own code gets a stand-in for. */
const STAND_INS: Record<string, string[] | undefined> = {
  globalThis: ["setTimeout", "setInterval", "setImmediate"],
  process: ["on", "once", "addListener"],
};

/** Gives a script's imports of Node's timers their stand-ins. */
export const OWN_TIMERS: Plugin = {
  name: "tscgi-timers",
  setup(build) {
    const namespace = "tscgi-timers";
    build.onResolve({ filter: /^(?:node:)?timers(?:\/promises)?$/ }, ({ path }) => ({ path, namespace }));
    build.onLoad({ filter: /^/, namespace }, ({ path }) => ({
      contents: `module.exports=${GUARD}.standIn(${data(moduleName(path))})`,
    }));
  },
};

/** Code to put before `start`, and after `end`. */
type Wrapping = [start: number, open: string, end: number, close: string];

interface Place {
  node: AnyNode;
  above: readonly AnyNode[];
  tree: Tree;
  /** The method of the guard that this code is under. */
  guard(method: keyof Guard): string;
  /** Whether the node can do anything that shows outside the script. */
  acts: boolean;
}

const isDirective = (node: AnyNode) => "directive" in node;

/** Where the statements of a function begin and end. An arrow's expression may be in brackets, which its node leaves out. */
function bodyOf({ body, end }: FunctionNode, code: string): [start: number, end: number] {
  if (body.type !== "BlockStatement") return [code.lastIndexOf("=>", body.start) + "=>".length, end];
  return [body.body.find((it) => !isDirective(it))?.start ?? end - 1, end - 1];
}

/** Whether a function's body can't go into a block: one with both `var a` and `function a`, or esbuild's around a module. */
function mustStayBare(node: FunctionNode, parent: AnyNode | undefined, tree: Tree): boolean {
  const statements = node.body.type === "BlockStatement" ? node.body.body : [];
  const isModule = parent?.type === "Property" && /^__(?:esm|commonJS)\d*$/.test(calleeAbove(parent, tree));
  return isModule || statements.some((it) => it.type === "FunctionDeclaration" && tree.variableOf(it.id)?.defs[1]);
}

function calleeAbove(property: AnyNode, tree: Tree): string {
  const call = tree.parentOf(tree.parentOf(property) as AnyNode);
  return call?.type === "CallExpression" && call.callee.type === "Identifier" ? call.callee.name : "";
}

/** A pool calls one request's callback while it works for another, so each function first switches to its own. */
function enterRequest({ node, above, tree, guard, acts }: Place): Wrapping | undefined {
  if (!acts || !isFunction(node) || node.generator || mustStayBare(node, above.at(-1), tree)) return undefined;
  const [start, end] = bodyOf(node, tree.code);
  const open = node.async
    ? `const ${ENTRY}=${guard("enterAsync")}();if(${ENTRY}){await 0;${ENTRY}.resume()}try{`
    : `const ${ENTRY}=${guard("enter")}();try{`;
  const close = `}catch(error){${guard("rethrow")}(error,${ENTRY})}${node.async ? "" : `finally{${ENTRY}?.leave()}`}`;
  if (node.expression) return [start, `{${open}${guard("check")}();return `, end, `${close}}`];
  return start < end ? [start, open, end, close] : undefined;
}

/** `process.exit()` can only throw, and anything may catch that. So each statement and each `await` throws it again. */
function stopAfterExit({ node, above, guard, acts }: Place): Wrapping | undefined {
  if (node.type === "AwaitExpression") return [node.start, `${guard("check")}(`, node.end, ")"];
  const parent = above.at(-1)?.type;
  const isInList = parent === "BlockStatement" || parent === "SwitchCase" || parent === "StaticBlock";
  const isStep = node.type.endsWith("Statement") || (isInList && node.type === "VariableDeclaration");
  if (!acts || !isStep || node.type === "BlockStatement" || isDirective(node) || parent === "LabeledStatement")
    return undefined;
  const check = `${guard("check")}();`;
  return isInList ? [node.start, `;${check}`, node.end, ""] : [node.start, `{${check}`, node.end, "}"];
}

/** A plain script's timers and listeners end with its request. The bare names are bound by the top level's own scope. */
function useStandIns({ node, tree, guard }: Place): Wrapping | undefined {
  if (node.type !== "MemberExpression") return undefined;
  const owner = tree.nameOf(node.object) ?? "";
  if (!Object.hasOwn(STAND_INS, owner) || !STAND_INS[owner]?.includes(tree.keyOf(node) ?? "")) return undefined;
  return [node.object.start, `${guard("standIn")}(${data(owner)},`, node.object.end, ")"];
}

/** Other requests wait for `globalThis.config ??= load()` too, so what that starts must outlive the one that makes it. */
function outliveRequest({ node, above, tree, guard }: Place): Wrapping | undefined {
  if (!storesOnGlobal(node, tree)) return undefined;
  const mayBeSkipped = (it: AnyNode) => ["IfStatement", "LogicalExpression", "ConditionalExpression"].includes(it.type);
  if (node.operator === "=" && ![...above, node.right].some(mayBeSkipped)) return undefined;
  let pauses = false;
  walk(node.right, (it, between) => {
    pauses ||= (it.type === "AwaitExpression" || it.type === "YieldExpression") && !between.some(isFunction);
  });
  return pauses ? undefined : [node.right.start, `${guard("share")}(()=>(`, node.right.end, "))"];
}

const ACTIONS = [
  "CallExpression",
  "NewExpression",
  "TaggedTemplateExpression",
  "ImportExpression",
  "ThrowStatement",
  "AssignmentExpression",
  "UpdateExpression",
];

const isDeclaredIn = (script: AnyNode, variable: Variable | undefined) => {
  const at = (variable?.identifiers[0] as AnyNode | undefined)?.start ?? -1;
  return at > script.start && at < script.end;
};

/** The nodes that hold a call, a throw, a change, or a name from outside the script. Others, such as a function that compares two rows, need no guard. */
function actingNodes(script: AnyNode, tree: Tree): Set<AnyNode> {
  const acting = new Set<AnyNode>();
  walk(script, (node, above) => {
    const deletes = node.type === "UnaryExpression" && node.operator === "delete";
    const isOutside = tree.isRead(node) && !isDeclaredIn(script, tree.variableOf(node));
    if (ACTIONS.includes(node.type) || deletes || isOutside) for (const it of [node, ...above]) acting.add(it);
  });
  return acting;
}

function guardScript(script: AnyNode & FunctionNode, tree: Tree): Edit[] {
  const acting = actingNodes(script, tree);
  const shared = sharedFunctions(script, tree);
  const add = (at: number, piece: string) =>
    piece ? [insertion(at, marked(piece[0] === ";" ? piece : ` ${piece}`))] : [];
  // Each as a plain `var`, which a sloppy module takes along when it is moved out of the function.
  const timers = STAND_INS.globalThis?.map((name) => `${name}=${GUARD}.standIn("globalThis").${name}`);
  const opens = add(bodyOf(script, tree.code)[0], `var ${GUARD},${timers};`);
  const closes: Edit[] = [];
  walk(script.body, (node, above) => {
    const isShared = shared.size > 0 && shared.has([...above, node].findLast(isFunction) as AnyNode);
    const guard = (method: string) => `${GUARD}${isShared ? ".shared" : ""}.${method}`;
    const place: Place = { node, above, tree, guard, acts: acting.has(node) };
    for (const wrap of [stopAfterExit, enterRequest, useStandIns, outliveRequest]) {
      const [start = 0, open = "", end = 0, close = ""] = wrap(place) ?? [];
      opens.push(...add(start, open));
      closes.push(...add(end, close));
    }
  });
  // At one place, the inner pieces close before the outer, and all of them before the next one opens.
  return [...closes.reverse(), ...opens];
}

/** Guards each script in a host's bundle. No compiler may print the code again, since that would drop the comments. */
export const guardScripts: Rewrite = (node, _, tree) => {
  const parameter = isFunction(node) ? node.params[0] : undefined;
  return isFunction(node) && parameter?.type === "Identifier" && parameter.name === GUARD
    ? guardScript(node, tree)
    : [];
};
