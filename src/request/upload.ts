import { copyFileSync, createReadStream, type ReadStream, readFileSync, statSync } from "node:fs";
import { parseHeaderValue } from "../codec/header-value.js";
import { quoted } from "../text/printable.js";
import { decodeDocument, optionEncoding } from "./text.js";

/** RFC 6838, section 4.2. A script may send this type back, so it must be fit for a header. */
const MEDIA_TYPE = /^[\w!#$&^.+-]{1,127}\/[\w!#$&^.+-]{1,127}$/;

/**
 * An uploaded file, on disk until the request ends. `String(upload)` is its `name`.
 *
 * @example
 * const photo = Utils.upload("photo");
 * photo?.saveAs(`/var/photos/${Date.now()}.jpg`);
 */
export class Upload {
  /** The base name: no folders, fit for the file system, and unique in `Utils.uploadDir`. */
  readonly name: string;
  /** The file name as the client sent it. Never use it as a path. */
  readonly filename: string;
  /** The media type that the client claims, without parameters. A malformed one is `application/octet-stream`. */
  readonly type: string;
  /** In bytes. */
  readonly size: number;
  /** Where the file is. */
  readonly path: string;
  /** The part's headers, by lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  readonly #charset: string;

  constructor(file: Pick<Upload, "name" | "filename" | "size" | "path" | "headers">, charset: string) {
    this.name = file.name;
    this.filename = file.filename;
    const type = parseHeaderValue(file.headers["content-type"] ?? "").value;
    this.type = MEDIA_TYPE.test(type) ? type : "application/octet-stream";
    this.size = file.size;
    this.path = file.path;
    this.headers = file.headers;
    this.#charset = charset;
  }

  /**
   * The whole file as text: by its byte-order mark, else `options.charset`, its part's charset or the `charset` setting.
   * @example const rows = Utils.upload("prices")?.text({ charset: "windows-1251" });
   */
  text(options?: { charset?: string | undefined }): string {
    const declared = options?.charset
      ? optionEncoding(options.charset)
      : parseHeaderValue(this.headers["content-type"] ?? "").parameters.get("charset");
    const subject = `The upload ${quoted(this.name)}`;
    return decodeDocument(this.bytes(), declared, this.#charset, [subject, "upload.text({ charset })"]);
  }

  /** The whole file. */
  bytes(): Buffer {
    return readFileSync(this.path);
  }

  /** The file as a stream, for one too large to hold. */
  stream(): ReadStream {
    return createReadStream(this.path);
  }

  /** Copies the file to `path`, on any file system, over what is there. Given a folder, it keeps its `name`. */
  saveAs(path: string): string {
    const isFolder = path.endsWith("/") || statSync(path, { throwIfNoEntry: false })?.isDirectory();
    const target = isFolder ? process.getBuiltinModule("node:path").join(path, this.name) : path;
    copyFileSync(this.path, target);
    return target;
  }

  toString(): string {
    return this.name;
  }
}
