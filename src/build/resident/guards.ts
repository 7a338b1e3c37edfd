// Adds to each script's own code the calls by which a host keeps it to its request. It only inserts, and each piece is
// between two comments, so that `String(fn)` can leave it out.
import type { AnyNode, Function as FunctionNode } from "acorn";
import type { Plugin } from "esbuild";
import type { Guard } from "../../gateway/resident/guard.js";
import { marked } from "../../gateway/resident/marks.js";
import { data } from "../generated.js";
import { type Edit, insertion } from "../syntax/edits.js";
import type { Rewrite } from "../syntax/rewrite.js";
import { isFunction, moduleName, type Tree, walk } from "../syntax/tree.js";
import { type Script, surveyFunctions } from "./functions.js";
import { isLazy, storesOnGlobal } from "./on-global.js";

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
  script: Script;
  /** The method of the guard that this code is under. */
  guard(method: keyof Guard): string;
}

const isDirective = (node: AnyNode) => "directive" in node;

/** Where the statements of a function begin and end. An arrow's expression may be in brackets, which its node leaves out. */
function bodyOf({ body, end }: FunctionNode, code: string): [start: number, end: number] {
  if (body.type !== "BlockStatement") return [code.lastIndexOf("=>", body.start) + "=>".length, end];
  return [body.body.find((it) => !isDirective(it))?.start ?? end - 1, end - 1];
}

/** Whether `node` is esbuild's wrapping of a module that is loaded on demand. */
function isModule(node: AnyNode | undefined): boolean {
  const callee = node?.type === "CallExpression" && node.callee.type === "Identifier" ? node.callee.name : "";
  return /^__(?:esm|commonJS)\d*$/.test(callee);
}

/** Whether `node` is a function that needs a guard and can have one. */
function isEntered(node: AnyNode | undefined, { tree, acting }: Script): node is AnyNode & FunctionNode {
  if (!isFunction(node) || node.generator || !acting.has(node)) return false;
  // esbuild's function around a module is left for the steps that look for it.
  const call = tree.parentOf(tree.parentOf(tree.parentOf(node) as AnyNode) as AnyNode);
  if (isModule(call)) return false;
  // A block can't hold both `var a` and `function a`.
  const statements = node.body.type === "BlockStatement" ? node.body.body : [];
  return !statements.some((it) => it.type === "FunctionDeclaration" && tree.variableOf(it.id)?.defs[1]);
}

/** The constant in which a function of a default export notes its request, for the callbacks that it makes. */
const requestOf = (node: AnyNode) => `__tscgi_request${node.start.toString(36)}`;

/** A pool calls one request's callback while it works for another, so each function first switches to its own. */
function enterRequest({ node, above, script, guard }: Place): Wrapping | undefined {
  if (!isEntered(node, script)) return undefined;
  const [start, end] = bodyOf(node, script.tree.code);
  const outer = above.findLast(isFunction);
  const hasMaker =
    script.isKept && !script.shared.has(node) && isEntered(outer, script) && node.start >= outer.body.start;
  const entry = `const ${ENTRY}=${guard(node.async ? "enterAsync" : "enter")}(${hasMaker ? requestOf(outer) : ""});`;
  const resume = node.async ? `if(${ENTRY}){await 0;${ENTRY}.resume()}` : "";
  const note = script.isKept && script.makers.has(node) ? `const ${requestOf(node)}=${guard("current")}();` : "";
  const open = `${entry}${resume}${note}try{`;
  const close = `}catch(error){${guard("rethrow")}(error,${ENTRY})}${node.async ? "" : `finally{${ENTRY}?.leave()}`}`;
  if (node.expression) return [start, `{${open}${guard("check")}();return `, end, `${close}}`];
  return start < end ? [start, open, end, close] : undefined;
}

/** `process.exit()` can only throw, and anything may catch that. So each statement and each `await` throws it again. */
function stopAfterExit({ node, above, script, guard }: Place): Wrapping | undefined {
  if (node.type === "AwaitExpression") return [node.start, `${guard("check")}(`, node.end, ")"];
  const parent = above.at(-1)?.type;
  const isInList = parent === "BlockStatement" || parent === "SwitchCase" || parent === "StaticBlock";
  const isStep = node.type.endsWith("Statement") || (isInList && node.type === "VariableDeclaration");
  if (
    !script.acting.has(node) ||
    !isStep ||
    node.type === "BlockStatement" ||
    isDirective(node) ||
    parent === "LabeledStatement"
  )
    return undefined;
  const check = `${guard("check")}();`;
  return isInList ? [node.start, `;${check}`, node.end, ""] : [node.start, `{${check}`, node.end, "}"];
}

/** A plain script's timers and listeners end with its request. The bare names are bound by the top level's own scope. */
function useStandIns({ node, script: { tree }, guard }: Place): Wrapping | undefined {
  if (node.type !== "MemberExpression") return undefined;
  const owner = tree.nameOf(node.object) ?? "";
  if (!Object.hasOwn(STAND_INS, owner) || !STAND_INS[owner]?.includes(tree.keyOf(node) ?? "")) return undefined;
  return [node.object.start, `${guard("standIn")}(${data(owner)},`, node.object.end, ")"];
}

/** Other requests wait for `globalThis.config ??= load()` too, so what that starts must outlive the one that makes it. */
function outliveRequest({ node, above, script, guard }: Place): Wrapping | undefined {
  if (!storesOnGlobal(node, script.tree) || !isLazy(node, above)) return undefined;
  let pauses = false;
  walk(node.right, (it, between) => {
    pauses ||= (it.type === "AwaitExpression" || it.type === "YieldExpression") && !between.some(isFunction);
  });
  return pauses ? undefined : [node.right.start, `${guard("share")}(()=>(`, node.right.end, "))"];
}

/** The top level of an own module that a default export imports late is kept too, so the host must see what it uses. */
function watchLateModule({ node, above, script }: Place): Wrapping | undefined {
  if (!script.isKept || node.type !== "CallExpression" || !isEntered(above.findLast(isFunction), script))
    return undefined;
  const module = script.tree.valueBehind(node.callee);
  const isOwn = isModule(module) && script.acting.has(module);
  return isOwn ? [node.callee.start, `${GUARD}.module(`, node.callee.end, ")"] : undefined;
}

function guardScript(top: AnyNode & FunctionNode, tree: Tree): Edit[] {
  const script = surveyFunctions(top, tree);
  const { shared } = script;
  const add = (at: number, piece: string) =>
    piece ? [insertion(at, marked(piece[0] === ";" ? piece : ` ${piece}`))] : [];
  // Each as a plain `var`, which a sloppy module takes along when it is moved out of the function.
  const timers = STAND_INS.globalThis?.map((name) => `${name}=${GUARD}.standIn("globalThis").${name}`);
  const opens = add(bodyOf(top, tree.code)[0], `var ${GUARD},${timers};`);
  const closes: Edit[] = [];
  walk(top.body, (node, above) => {
    const isShared = shared.size > 0 && shared.has([...above, node].findLast(isFunction) as AnyNode);
    const guard = (method: string) => `${GUARD}${isShared ? ".shared" : ""}.${method}`;
    const place: Place = { node, above, script, guard };
    for (const wrap of [stopAfterExit, enterRequest, useStandIns, outliveRequest, watchLateModule]) {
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
