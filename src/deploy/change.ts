// A change to the live site that can be undone. All that needs space is done first, and the rest is renames. The host
// gets the list that undoes it before any of it happens, so it needs no connection to go back.
import type { Entry } from "./archive.js";
import { WORK } from "./layout.js";
import { commandLine } from "./shell.js";
import type { RemoteSite } from "./site.js";

/** A file's new content, or the file on the host to copy. */
export type Source = { content: Buffer | string } | { copyOf: string };

/** `switch` makes a release live. `finish` comes once that has been checked. */
type Phase = "switch" | "finish";

export class Change {
  readonly #site: RemoteSite;
  readonly #lists: Record<"prepare" | Phase, string[][]> = { prepare: [], switch: [], finish: [] };
  readonly #undo: Record<Phase, string[][]> = { switch: [], finish: [] };
  readonly #contents: Entry[] = [];
  #count = 0;
  /** Where new and replaced files wait. It must be on the file system of those that are changed next. */
  #stage: string;
  /** The phase to which steps are added. */
  phase: Phase = "switch";

  constructor(site: RemoteSite) {
    this.#site = site;
    this.#stage = site.path(WORK);
  }

  /** Adds the steps of `add` for files in `folder`, which may be on another file system than the site. */
  within(folder: string, add: () => void): void {
    this.#stage = `${folder}/.ht-${this.#site.scratch}`;
    this.#lists.prepare.push(["hidden_folder", this.#stage, "700"]);
    add();
    this.#stage = this.#site.path(WORK);
  }

  put(path: string, source: Source, { mode = "644", replaces = false } = {}): void {
    const name = `content-${this.#count}`;
    const staged = this.#nextName();
    if ("content" in source) this.#contents.push({ path: name, content: source.content });
    this.#lists.prepare.push([
      "stage",
      "content" in source ? this.#site.path(WORK, name) : source.copyOf,
      staged,
      mode,
    ]);
    if (replaces) this.#lists.prepare.push(["keep", staged, path]);
    this.#step(["put", staged, path], [replaces ? "restore" : "take_back", staged, path]);
  }

  drop(path: string): void {
    const staged = this.#nextName();
    this.#step(["drop", staged, path], ["restore", staged, path]);
  }

  makeFolder(path: string): void {
    this.#step(["mkdir", "-p", path], ["drop_folder", path]);
  }

  /** A folder that holds something stays. Undoing a `drop` makes its folder again. */
  dropFolder(path: string): void {
    this.#lists[this.phase].push(["drop_folder", path]);
  }

  /** Leads a link beside `current` to a release, for as long as the connection lasts. */
  lendLink(name: string, id: string): void {
    const link = this.#site.path(name);
    this.#lists.prepare.push(["litter", link], ["rm", "-f", link], ["ln", "-s", `releases/${id}`, link]);
  }

  switchTo(id: string): void {
    const { live } = this.#site;
    this.#lists.prepare.push(["stage_link", "forth", id], ...(live ? [["stage_link", "back", live.id]] : []));
    this.#step(["switch", "forth"], ["switch_back"]);
  }

  /** Makes the change, with `check` between its phases. If anything throws, the host undoes it as the connection ends. */
  async perform(check: () => Promise<void>): Promise<void> {
    const site = this.#site;
    const lists = { ...this.#lists, "undo-list": [...this.#undo.switch, ...this.#undo.finish].reverse() };
    const files = Object.entries(lists).map(([path, list]) => ({
      path,
      content: `${list.map(commandLine).join("\n")}\n`,
    }));
    await site.unpack(site.path(WORK), [...this.#contents, ...files]);
    await site.host.change(["perform", "prepare"]);
    await site.host.change(["mv", site.path(WORK, "undo-list"), site.path(WORK, "undo")]);
    await site.host.change(["perform", "switch"]);
    await check();
    await site.host.change(["perform", "finish"]);
    await site.host.change(["rm", site.path(WORK, "undo")]);
  }

  #nextName(): string {
    return `${this.#stage}/staged-${this.#count++}`;
  }

  #step(command: string[], undo: string[]): void {
    this.#lists[this.phase].push(command);
    this.#undo[this.phase].push(undo);
  }
}
