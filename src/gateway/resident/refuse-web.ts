import { errorResponse } from "../../response/error-page.js";
import { writeAll, writeLog } from "../../system/descriptors.js";

/** Answers 404 and returns true if a web server ran a host as a CGI script. Its arguments are then a client's words. */
export function refuseWebRequest(): boolean {
  if (!process.env.GATEWAY_INTERFACE && !process.env.REQUEST_METHOD) return false;
  writeLog("tscgi: a FastCGI host was run as a CGI script. Point the server at its socket instead.\n");
  writeAll(1, errorResponse(404));
  return true;
}
