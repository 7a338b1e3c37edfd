// A user, and the ways round a password that must all fail.

// Ada's password is "right", hashed with SHA-512 crypt, and with bcrypt at its lowest cost.
export const USERS =
  "ada:$6$2QzVKBPUC9mDpz7p$dCAsiBapfTLCt2zR9Wk6ox335hget9aD8V2I1lXT0nNEvD1q9QoG6ijnkGRRqAN5l8iFqH98gGxIOJk7Wtkos/\n";
export const BCRYPT = "$2b$04$BDoM5/GNl3OYlF76ntTDjuN1yQbyfad6DFxKt985mZ650bKRrq6AK";

export const basic = (pair) => ({ headers: { Authorization: `Basic ${btoa(pair)}` } });
export const [RIGHT, WRONG] = [basic("ada:right"), basic("ada:wrong")];

/** Other ways to write a path below /cgi-bin/. */
export function spellings(path) {
  const encoded = `%${path.charCodeAt(0).toString(16)}${path.slice(1)}`;
  const before = ["/", "./", "%2e/", "%2f", "x/../", "x/%2e%2e/", "x%2f..%2f", "x//../", "../cgi-bin/", "x/", "%5c"];
  const throughScripts = ["open.cgi/../", "open.cgi/..%2f", "open.cgi/%2e%2e/", "x.cgi/", "x.CGI/", "x.cgix/"];
  const behind = ["/", "/x", "/open.cgi", "/../open.cgi", "%2fx", ".", "%20", "%0a", "%00", ";x", "%3fa.cgi?a.cgi"];
  const respelled = [
    ...["//", "/./", "%2f", "%252f", "./", "%5c"].map((slash) => path.replace("/", slash)),
    ...[encoded, encoded.replace("%", "%25"), path.toUpperCase(), path[0].toUpperCase() + path.slice(1)],
    ...[".CGI", "%2ecgi", ""].map((ending) => path.replace(".cgi", ending)),
    ...[...before, ...throughScripts, "x/cgi-bin/"].map((start) => start + path),
    ...behind.map((end) => path + end),
    // Where a warm build keeps the script.
    `.tscgi/${path.replace(/\w+\.cgi/, ".ht$&")}`,
  ];
  const prefixes = ["//cgi-bin/", "/./cgi-bin/", "/CGI-BIN/", "/%63gi-bin/", "/cgi-bin%2f", "/x/cgi-bin/", "/x/", "/"];
  return [
    ...new Set(respelled.map((rest) => `/cgi-bin/${rest}`)),
    ...[...prefixes, "http://127.0.0.1/cgi-bin/"].map((prefix) => prefix + path),
  ];
}
