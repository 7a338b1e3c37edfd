/** Each media type, followed by its file extensions. */
const TYPES =
  "text/html html htm shtml,text/plain txt log,text/css css,text/javascript js mjs,text/csv csv," +
  "text/tab-separated-values tsv,text/markdown md,text/calendar ics,text/vcard vcf,text/vtt vtt," +
  "application/json json map,application/manifest+json webmanifest,application/xml xml,application/xhtml+xml xhtml," +
  "application/rss+xml rss,application/atom+xml atom,application/pdf pdf,application/wasm wasm,application/zip zip," +
  "application/gzip gz tgz,application/x-tar tar,application/epub+zip epub,application/rtf rtf," +
  "application/msword doc,application/vnd.ms-excel xls," +
  "application/vnd.openxmlformats-officedocument.wordprocessingml.document docx," +
  "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet xlsx," +
  "application/vnd.openxmlformats-officedocument.presentationml.presentation pptx," +
  "application/vnd.oasis.opendocument.text odt,application/vnd.oasis.opendocument.spreadsheet ods," +
  "image/png png,image/jpeg jpg jpeg,image/gif gif,image/webp webp,image/avif avif,image/svg+xml svg," +
  "image/vnd.microsoft.icon ico,image/bmp bmp,image/tiff tif tiff,audio/mpeg mp3,audio/mp4 m4a,audio/ogg ogg oga opus," +
  "audio/wav wav,audio/flac flac,video/mp4 mp4 m4v,video/webm webm,video/ogg ogv,video/quicktime mov," +
  "font/woff woff,font/woff2 woff2,font/ttf ttf,font/otf otf";

/** The media type that a file's extension suggests. The full IANA table would add 150 KB to every bundle. */
export function mediaTypeFor(path: string): string {
  const extension = /\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
  const rows = TYPES.split(",").map((row) => row.split(" "));
  return rows.find((row) => row.includes(extension))?.[0] ?? "application/octet-stream";
}
