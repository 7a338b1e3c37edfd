// A site on its host, as the steps of a deploy see it.
import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { CliError } from "../build/errors.js";
import { archive, type Entry } from "./archive.js";
import type { Connection } from "./connection.js";
import { LAYOUT_VERSION, RELEASE_FILE, type Release, STATE_FILE, type State, WORK } from "./layout.js";
import { readFacts } from "./shell.js";
import type { Target } from "./target.js";

/** How the steps tell the user what happens. */
export interface Reporter {
  step(title: string): void;
  note(line: string): void;
  warn(line: string): void;
  progress(sent: number, total: number): void;
}

export class RemoteSite {
  /** The real paths of the private folder, and of the web folder if the target names one. */
  folder = "";
  web: string | undefined;
  /** As Node names it: `linux-x64`. */
  platform = "";
  uid = 0;
  state: State = { layout: LAYOUT_VERSION, name: "", releases: [], bad: [] };
  /** The releases that the host has, the oldest first. */
  releases: Release[] = [];
  live: Release | undefined;
  /** A name for this run's temporary files in the web folder, which nobody can guess. */
  readonly scratch = `tscgi-${randomBytes(12).toString("hex")}`;
  #hasGzip = false;

  constructor(
    readonly host: Connection,
    readonly target: Target,
    readonly report: Reporter,
  ) {}

  get url(): string | undefined {
    return this.target.url ?? this.state.url;
  }

  path(...parts: string[]): string {
    return [this.folder, ...parts].join("/");
  }

  /** Reads the host and the site's state. It changes nothing. */
  async look(): Promise<void> {
    const facts = readFacts(await this.host.call(["look", this.target.web ?? ""]));
    const machines: Record<string, string> = { x86_64: "x64", amd64: "x64", aarch64: "arm64" };
    this.folder = facts.site as string;
    this.web = facts.web;
    this.platform = `${facts.system?.toLowerCase()}-${machines[facts.machine ?? ""] ?? facts.machine}`;
    this.uid = Number(facts.uid);
    this.#hasGzip = facts.gzip !== undefined && this.target.login !== undefined;

    const state = await this.readJson<State>(STATE_FILE);
    if (!state && facts.used) {
      throw new CliError(
        `${this.folder} has a "current" or "releases" that tscgi did not make. Give "to" another folder.`,
      );
    }
    if (state && state.layout !== LAYOUT_VERSION) {
      throw new CliError(
        `${this.folder} has layout ${state.layout}, from a newer tscgi, and this one knows layout ${LAYOUT_VERSION}. Update tscgi.`,
      );
    }
    this.state = state ?? { layout: LAYOUT_VERSION, name: this.folder, releases: [], bad: [] };
    this.releases = [];
    for (const id of this.state.releases) {
      const release = await this.readJson<Release>(`releases/${id}/${RELEASE_FILE}`);
      if (release) this.releases.push(release);
    }
    const liveId = facts.current?.split("/").findLast(Boolean);
    this.live = this.releases.find(({ id }) => id === liveId);
  }

  async readJson<Content>(path: string): Promise<Content | undefined> {
    const bytes = await this.host.read(this.path(path));
    try {
      return bytes && JSON.parse(bytes.toString());
    } catch {
      throw new CliError(`${this.path(path)} on the host is damaged. Restore it from a backup.`);
    }
  }

  /** What is at each of `paths` in `folder`: a file's `cksum`, "folder 0" or "other 0". A missing one is left out. */
  async survey(folder: string, paths: Iterable<string>): Promise<Map<string, string>> {
    const input = Buffer.from([...new Set(paths)].join("\n"));
    const output = input.length > 0 ? await this.host.call(["survey", folder], { input }) : "";
    const lines = [...output.matchAll(/^(\w+)[ \t]+(\d+)[ \t]+\.\/([^\n]*)/gm)];
    return new Map(lines.map(([, crc, size, path]) => [path as string, `${crc} ${size}`]));
  }

  /** Writes `entries` below `folder`, where nothing that is live may look. */
  async unpack(folder: string, entries: Entry[], showProgress = false): Promise<void> {
    const input = this.#hasGzip ? gzipSync(archive(entries), { level: 3 }) : archive(entries);
    const onProgress = showProgress ? (sent: number) => this.report.progress(sent, input.length) : undefined;
    await this.host.change(["unpack", folder, this.#hasGzip ? "gzip" : "plain"], { input, onProgress });
  }

  /** Writes a file in the work folder, and gives its path. */
  async stage(content: Buffer | string, mode = 0o600): Promise<string> {
    const path = randomBytes(6).toString("hex");
    await this.unpack(this.path(WORK), [{ path, content, mode }]);
    return this.path(WORK, path);
  }

  /** Replaces a file of the private folder in one step. */
  async write(path: string, content: Buffer | string, mode = 0o600): Promise<void> {
    await this.host.change(["put", await this.stage(content, mode), this.path(path)]);
  }
}
