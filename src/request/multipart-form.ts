import { strictUtf8 } from "../codec/charset.js";
import { type HeaderValue, parseHeaderValue } from "../codec/header-value.js";
import { MultipartError, MultipartParser, type PartSink } from "../codec/multipart.js";
import { parseDisposition, parsePartHeaders } from "../codec/part-headers.js";
import { HttpError } from "../http/http-error.js";
import { warn } from "../http/warn.js";
import { quoted } from "../text/printable.js";
import { declaredCharset, type Fields, type FormContext } from "./fields.js";
import { checkNameLength, overLimit } from "./limits.js";
import { DEFAULT_SETTINGS } from "./settings.js";
import { CONTROL_BYTE, type Decoder, decoderFor, formDecoderFor } from "./text.js";
import { Upload } from "./upload.js";
import type { StagedFile, UploadStore } from "./upload-store.js";

/** A part as it arrived. Its text is all octets, until the form's charset is known. */
interface Part {
  headers: Record<string, string>;
  /** The `Content-Disposition` that holds its field name: its own, or that of the part around it. */
  naming: string;
  text?: string;
  file?: StagedFile;
}

/** Reads a `multipart/form-data` body (RFC 7578). Files go to `store` as they arrive; a failure leaves none there. */
export function multipartFields(
  chunks: Iterable<Buffer>,
  boundary: string | undefined,
  context: FormContext,
  store: UploadStore,
): Fields {
  try {
    const form = new MultipartForm(context, store);
    const parser = form.parser(boundary);
    for (const chunk of chunks) parser.write(chunk);
    parser.end();
    const fields = form.fields();
    store.finish();
    return fields;
  } catch (error) {
    store.abandon();
    if (!(error instanceof MultipartError)) throw error;
    const verdict = error.tooLarge ? "too large" : "malformed";
    throw new HttpError(error.tooLarge ? 413 : 400, `The multipart form is ${verdict}: ${error.message}.`);
  }
}

type ContentKind = "text" | "binary" | "unknown";

/** Some clients label plain fields `application/octet-stream`, so only their bytes can tell. */
function contentKind({ value, parameters }: HeaderValue): ContentKind {
  if (!value || /^text\/|json$|xml$|urlencoded$/.test(value)) return "text";
  if (/^(?:image|audio|video|font)\/|\/(?:pdf$|g?zip$|vnd\.)/.test(value)) return "binary";
  return parameters.has("charset") ? "text" : "unknown";
}

class MultipartForm {
  readonly #context: FormContext;
  readonly #store: UploadStore;
  readonly #parts: Part[] = [];
  #fieldCount: number;
  #fileCount = 0;
  #textSize = 0;
  #headerSize = 0;
  #charsetField: Part | undefined;
  /** How many parts had no name, and the first one's headers. */
  #nameless = 0;
  #firstNameless: string | undefined;

  constructor(context: FormContext, store: UploadStore) {
    this.#context = context;
    this.#store = store;
    this.#fieldCount = context.query?.length ?? 0;
  }

  parser(boundary: string | undefined, outer?: Part): MultipartParser {
    if (!boundary) throw new MultipartError("its Content-Type has no boundary parameter");
    return new MultipartParser(boundary, (block) => this.#startPart(block, outer));
  }

  /** Decodes the parts, and gives the files their names. */
  fields(): Fields {
    if (this.#nameless > 0) {
      const fault = "no Content-Disposition with a name";
      if (this.#parts.length === 0) throw new MultipartError(`a part has ${fault}`);
      warn(
        `Skipped ${this.#nameless} of the form's parts for having ${fault}. The first: ${quoted(this.#firstNameless ?? "")}`,
      );
    }
    const { charset } = this.#context.settings;
    const declared = declaredCharset(this.#context, this.#charsetField?.text);
    const decode = formDecoderFor(declared, charset);
    const fields: Fields = [];
    for (const part of this.#parts) {
      // Decoded before it is parsed: in Shift_JIS, a character's second byte can be a backslash.
      const name = parseDisposition(decode(part.naming)).name ?? "";
      checkNameLength(name.length);
      if (part.file) fields.push([name, this.#upload(part, part.file, decode)]);
      else if (part.text !== undefined) {
        const own = parseHeaderValue(part.headers["content-type"] ?? "").parameters.get("charset");
        fields.push([name, (own ? decoderFor(own, charset) : decode)(part.text)]);
      }
    }
    return fields;
  }

  #upload(part: Part, file: StagedFile, decode: Decoder): Upload {
    const headers = part.headers;
    for (const name in headers) headers[name] = decode(headers[name] as string);
    const filename = parseDisposition(headers["content-disposition"] ?? "").filename ?? "";
    const place = this.#store.publish(file, filename);
    return new Upload({ ...place, filename, size: file.size, headers }, this.#context.settings.charset);
  }

  #startPart(block: string, outer: Part | undefined): PartSink {
    // Headers are held too. They have an allowance of their own, so that a small maxBufferSize only limits text.
    const headerLimit = Math.max(this.#context.settings.maxBufferSize, DEFAULT_SETTINGS.maxBufferSize);
    this.#headerSize += block.length;
    if (this.#headerSize > headerLimit) throw overLimit("maxBufferSize", headerLimit);
    const headers = parsePartHeaders(block);
    const disposition = headers["content-disposition"] ?? "";
    const { name, filename } = parseDisposition(disposition);
    if (name === undefined && !outer) {
      this.#countField();
      this.#nameless++;
      this.#firstNameless ??= disposition || block;
      return { write() {}, end() {} };
    }
    const part: Part = { headers, naming: outer?.naming ?? disposition };
    this.#parts.push(part);
    if (filename !== undefined) return this.#fileSink(part, filename);
    this.#countField();
    const type = parseHeaderValue(headers["content-type"] ?? "");
    // Older clients wrap the files of one field in a multipart of their own (RFC 7578, section 4.3).
    if (type.value === "multipart/mixed" && !outer) return this.parser(type.parameters.get("boundary"), part);
    if (name === "_charset_") this.#charsetField ??= part;
    return this.#fieldSink(part, contentKind(type));
  }

  /** For a part with no file name. It is text, and becomes an upload once it shows itself to be none. */
  #fieldSink(part: Part, kind: ContentKind): PartSink {
    const { maxBufferSize } = this.#context.settings;
    let text = "";
    const moveToFile = () => {
      this.#textSize -= text.length;
      this.#fileSink(part, "").write(Buffer.from(text, "latin1"));
    };
    return {
      write: (chunk) => {
        if (part.file) return this.#store.write(part.file, chunk);
        this.#textSize += chunk.length;
        text += chunk.toString("latin1");
        const full = this.#textSize > maxBufferSize;
        if (full && kind === "text") throw overLimit("maxBufferSize", maxBufferSize);
        if (full || kind === "binary") moveToFile();
      },
      end: () => {
        if (part.file) return;
        if (kind === "unknown" && (CONTROL_BYTE.test(text) || strictUtf8(text) === undefined)) moveToFile();
        else part.text = text;
      },
    };
  }

  /** A file input left empty comes as a part with no file name and no content, and is no upload. */
  #fileSink(part: Part, filename: string): PartSink {
    const stage = () => {
      const { maxFiles } = this.#context.settings;
      if (++this.#fileCount > maxFiles) throw overLimit("maxFiles", maxFiles);
      return this.#store.stage();
    };
    if (filename !== "") part.file = stage();
    return {
      write: (chunk) => {
        part.file ??= stage();
        this.#store.write(part.file, chunk);
      },
      end: () => {
        if (!part.file) this.#countField();
      },
    };
  }

  #countField(): void {
    const { maxFields } = this.#context.settings;
    if (++this.#fieldCount > maxFields) throw overLimit("maxFields", maxFields);
  }
}
