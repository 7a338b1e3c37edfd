import type { Field } from "../response/head.js";
import type { Exchange } from "./exchange.js";

/** Apache takes a CGI program's 200 with a `Location` for a redirect, and drops its body. So there an app's loses the header. */
export function withoutFalseRedirect(fields: Field[], exchange: Exchange): Field[] {
  const isLocation = ([name]: Field) => name.toLowerCase() === "location";
  if (exchange.arrival.mode === "fastcgi" || !fields.some(isLocation)) return fields;
  const isOk = fields.some(([name, value]) => name === "Status" && value.startsWith("200"));
  if (!isOk || !exchange.request.env.SERVER_SOFTWARE?.startsWith("Apache")) return fields;
  exchange.log(
    "tscgi: left Location out of a 200, which Apache would make a redirect. Use 201, or Content-Location.\n",
  );
  return fields.filter((field) => !isLocation(field));
}
