/** From the IANA registry. `node:http` has them too, but is slow to load. */
const REASONS =
  "100 Continue,101 Switching Protocols,102 Processing,103 Early Hints,200 OK,201 Created,202 Accepted," +
  "203 Non-Authoritative Information,204 No Content,205 Reset Content,206 Partial Content,207 Multi-Status," +
  "208 Already Reported,226 IM Used,300 Multiple Choices,301 Moved Permanently,302 Found,303 See Other," +
  "304 Not Modified,305 Use Proxy,307 Temporary Redirect,308 Permanent Redirect,400 Bad Request,401 Unauthorized," +
  "402 Payment Required,403 Forbidden,404 Not Found,405 Method Not Allowed,406 Not Acceptable," +
  "407 Proxy Authentication Required,408 Request Timeout,409 Conflict,410 Gone,411 Length Required," +
  "412 Precondition Failed,413 Content Too Large,414 URI Too Long,415 Unsupported Media Type," +
  "416 Range Not Satisfiable,417 Expectation Failed,418 I'm a Teapot,421 Misdirected Request," +
  "422 Unprocessable Content,423 Locked,424 Failed Dependency,425 Too Early,426 Upgrade Required," +
  "428 Precondition Required,429 Too Many Requests,431 Request Header Fields Too Large," +
  "451 Unavailable For Legal Reasons,500 Internal Server Error,501 Not Implemented,502 Bad Gateway," +
  "503 Service Unavailable,504 Gateway Timeout,505 HTTP Version Not Supported,506 Variant Also Negotiates," +
  "507 Insufficient Storage,508 Loop Detected,510 Not Extended,511 Network Authentication Required,";

/** Whether `code` is a whole number from 100 to 599. */
export function isStatus(code: unknown): code is number {
  return Number.isInteger(code) && (code as number) >= 100 && (code as number) <= 599;
}

/** `Not Found` for 404. */
export function reasonPhrase(code: number): string {
  const at = REASONS.indexOf(`${code} `);
  return at < 0 ? "Unknown Status" : REASONS.slice(at + 4, REASONS.indexOf(",", at));
}

/** The value of a `Status` header. A bare code gets its reason phrase. */
export function statusText(status: number | string): string {
  const text = String(status).trim();
  const code = Number(text.slice(0, 3));
  if (!isStatus(code) || (text.length > 3 && text[3] !== " ")) {
    throw new TypeError(`${JSON.stringify(text)} is no HTTP status. Use a code from 100 to 599, such as 404.`);
  }
  return text.length > 3 ? text : `${code} ${reasonPhrase(code)}`;
}
