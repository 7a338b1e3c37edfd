export {
  description,
  extract_description,
  extract_description as extractDescription,
  extract_meta,
  extract_meta as extractMeta,
} from "./perl/www/description.js";
export { hyperlink } from "./perl/www/hyperlink.js";
export {
  trim_whitespace,
  trim_whitespace as trimWhitespace,
  url_decode,
  url_decode as urlDecode,
  url_encode,
  url_encode as urlEncode,
} from "./perl/www/strings.js";
