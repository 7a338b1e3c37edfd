// Env files, as dotenv, Docker Compose and a shell agree on them. An error names a line and never shows it: it may be a secret.

const ASSIGNMENT = /(?:export\s+)?([A-Za-z_][\w.-]*)[^\S\n]*(?:=|:(?=\s))/y;
const QUOTED = /[^\S\n]*(?:"((?:\\[\s\S]|[^"\\])*)"|'([^']*)'|`([^`]*)`)[^\S\n]*(?:#[^\n]*)?(?=\n|$)/y;
const BLANKS_AND_COMMENTS = /(?:\s|#[^\n]*)*/y;
const REST_OF_LINE = /[^\n]*/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\" };

/** UTF-8, or UTF-16 as PowerShell and Notepad write it. The file starts with ASCII, so a zero byte shows that too. */
function decode(bytes: Buffer): string {
  const even = () => Buffer.from(bytes.subarray(0, bytes.length & ~1));
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] && bytes[1] === 0)) return even().toString("utf16le");
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1]))
    return even().swap16().toString("utf16le");
  return bytes.toString();
}

/** The variables in an env file. The last of a name wins, and `$NAME` is not expanded. */
export function parseEnvFile(bytes: Buffer): Record<string, string> {
  const text = decode(bytes)
    .replace(/\r+\n?/g, "\n")
    .replace(/\x1a$/, "");
  const variables = new Map<string, string>();
  let at = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  // \s covers a byte-order mark, also in the middle of files that were joined.
  for (take(BLANKS_AND_COMMENTS); at < text.length; take(BLANKS_AND_COMMENTS)) {
    const start = at;
    const wrong = (what: string) => new SyntaxError(`line ${text.slice(0, start).split("\n").length} ${what}.`);
    const name = take(ASSIGNMENT)?.[1];
    if (!name) throw wrong("is not NAME=value. Start a comment with #, and put a value of several lines in quotes");
    const [quoted, double, single, backticks] = take(QUOTED) ?? [];
    const value = quoted
      ? (double?.replace(/\\([nr"\\])/g, (_, letter: string) => ESCAPES[letter] as string) ?? single ?? backticks ?? "")
      : (take(REST_OF_LINE)?.[0] ?? "").replace(/\s#.*$/s, "").trim();
    if (!quoted && /^["'`]/.test(value))
      throw wrong(`has a quote that does not end with the value of ${name}. Put the value in quotes of another kind`);
    if (!quoted && /^[\u2018\u201c\u201e]/.test(value))
      throw wrong(`has curly quotes around ${name}. Use straight ones`);
    if (/[\0\ufffd]/.test(value)) throw wrong(`has bytes in ${name} that are not UTF-8 text. Save the file as UTF-8`);
    variables.set(name, value);
  }
  return Object.fromEntries(variables);
}
