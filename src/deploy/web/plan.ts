// Works out how the web folder must change for a release, and in which order, so that no request fails meanwhile and no
// file is there before its password.
import { isDeepStrictEqual } from "node:util";
import { CliError } from "../../build/errors.js";
import type { Change, Source } from "../change.js";
import { cksum } from "../cksum.js";
import type { Ledger, Release, State } from "../layout.js";
import { withBlock } from "../marked-block.js";
import type { RemoteSite } from "../site.js";
import { stubFor } from "./files.js";
import { blocksFor, foldersAbove } from "./rules.js";

const FOLDER = "folder 0";
const ROOT_RULES = ".htaccess";

type Web = NonNullable<State["web"]>;

interface Wanted {
  source: Source;
  sum: string;
  kind: "static" | "stub" | "mounted stub";
}

/** A file's new bytes. Empty ones remove it. */
type RuleEdit = { content: Buffer; replaces: boolean; hasBlock: boolean };

export interface WebPlan {
  /** What is tscgi's once the change is made. */
  ledger: Ledger;
  /** The files of earlier releases that stay. */
  kept: string[];
  addTo(change: Change): void;
}

function wantedFiles(site: RemoteSite, release: Release, { hosting }: Web): Map<string, Wanted> {
  const wanted = new Map<string, Wanted>();
  for (const [path, sum] of Object.entries(release.statics))
    wanted.set(path, { source: { copyOf: site.path(`releases/${release.id}/public/${path}`) }, sum, kind: "static" });
  for (const { name, mount } of release.scripts) {
    const { path, content } = stubFor({ name, mount }, site.folder, hosting);
    if (wanted.has(path)) throw new CliError(`public/${path} has the address of the script ${name}. Rename one.`);
    wanted.set(path, { source: { content }, sum: cksum(content), kind: mount ? "mounted stub" : "stub" });
  }
  return wanted;
}

async function ruleEdits(site: RemoteSite, web: Web, blocks: Map<string, string>, there: Map<string, string>) {
  const edits = new Map<string, RuleEdit>();
  for (const path of new Set([...blocks.keys(), ...web.ledger.blocks])) {
    const file = `${web.folder}/${path}`;
    const old = (there.has(path) && (await site.host.read(file))) || Buffer.alloc(0);
    const content = withBlock(old, site.state.name, blocks.get(path) ?? "", file);
    if (!content.equals(old)) edits.set(path, { content, replaces: there.has(path), hasBlock: blocks.has(path) });
  }
  return edits;
}

/** `lingering` are the paths of earlier releases' files that may stay. Throws if a file of the user's is in the way. */
export async function planWeb(site: RemoteSite, web: Web, release: Release, lingering: Set<string>): Promise<WebPlan> {
  const { ledger, hosting } = web;
  const wanted = wantedFiles(site, release, web);
  const leaving = site.live?.scripts.filter(({ name }) => !release.scripts.some((it) => it.name === name));
  const blocks = blocksFor(release, hosting, leaving);
  const paths = [...wanted.keys(), ...blocks.keys()];
  const folders = new Set(paths.flatMap(foldersAbove).sort());
  const there = await site.survey(web.folder, [...paths, ...folders, ...Object.keys(ledger.files), ...ledger.blocks]);

  // A file that has been changed on the host is the user's now.
  const own = new Set(Object.keys(ledger.files).filter((path) => there.get(path) === ledger.files[path]));
  const kept = [...own].filter((path) => !wanted.has(path) && lingering.has(path));
  const dropped = [...own].filter((path) => !wanted.has(path) && !lingering.has(path));
  const written = [...wanted].filter(([path, { sum }]) => there.get(path) !== sum);
  const isOwnFolder = (path: string) => there.get(path) === FOLDER && ledger.folders.includes(path);
  const obstacles = [
    ...written.map(([path]) => path).filter((path) => there.has(path) && !own.has(path) && !isOwnFolder(path)),
    ...[...folders].filter((path) => there.has(path) && there.get(path) !== FOLDER && !own.has(path)),
    ...[...blocks.keys()].filter((path) => /^\D/.test(there.get(path) ?? "")),
  ];
  if (obstacles.length > 0) {
    throw new CliError(
      `tscgi did not make these in ${web.folder}, or they have been changed there. Move them away, and try again:\n  ${obstacles.join("\n  ")}`,
    );
  }

  const edits = await ruleEdits(site, web, blocks, there);
  const newFolders = [...folders].filter((path) => there.get(path) !== FOLDER);
  const stillUsed = new Set([...folders, ...kept.flatMap(foldersAbove)]);
  const oldFolders = ledger.folders
    .filter((path) => !stillUsed.has(path))
    .sort()
    .reverse();
  // What is in a new file's way goes first. So does all that leaves, if a password may leave with it.
  const rulesChange = !isDeepStrictEqual(site.live?.rules, release.rules);
  const isInTheWay = (path: string) => folders.has(path) || [path, ...foldersAbove(path)].some((it) => wanted.has(it));
  const isEarly = (path: string) => isInTheWay(path) || (rulesChange && own.has(path));

  const addTo = (change: Change) => {
    const at = (path: string) => `${web.folder}/${path}`;
    const edit = (which: (path: string, edit: RuleEdit) => boolean) => {
      for (const [path, it] of [...edits].filter(([path, it]) => which(path, it))) {
        if (it.content.length > 0) change.put(at(path), it, it);
        else change.drop(at(path));
      }
    };
    const write = (which: (kind: Wanted["kind"]) => boolean) => {
      for (const [path, { source, kind }] of written.filter(([, it]) => which(it.kind)))
        change.put(at(path), source, { mode: kind === "static" ? "644" : "755", replaces: own.has(path) });
    };
    const remove = (which: (path: string) => boolean) => {
      for (const path of dropped.filter(which)) change.drop(at(path));
      edit((path, { hasBlock }) => !hasBlock && which(path));
      for (const path of oldFolders.filter(which)) change.dropFolder(at(path));
    };
    change.within(web.folder, () => {
      remove(isEarly);
      for (const path of newFolders) change.makeFolder(at(path));
      edit((path, { hasBlock }) => hasBlock && path !== ROOT_RULES);
      // Nothing leads to a mounted stub until the root's rules do, and then it must be there.
      write((kind) => kind === "mounted stub");
      edit((path, { hasBlock }) => hasBlock && path === ROOT_RULES);
      write((kind) => kind !== "mounted stub");
      change.phase = "finish";
      remove((path) => !isEarly(path));
      change.phase = "switch";
    });
  };

  // An equal file that the user put there stays theirs. A stub can only be tscgi's.
  const isMine = ([path, { sum, kind }]: [string, Wanted]) =>
    kind !== "static" || own.has(path) || there.get(path) !== sum;
  const files = [
    ...[...wanted].filter(isMine).map(([path, { sum }]) => [path, sum]),
    ...kept.map((path) => [path, there.get(path)]),
  ];
  return {
    ledger: {
      files: Object.fromEntries(files),
      blocks: [...blocks.keys()],
      folders: [...new Set([...ledger.folders.filter((path) => stillUsed.has(path)), ...newFolders])],
    },
    kept,
    addTo,
  };
}
