import type { Form } from "../request/request.js";
import type { CgiUtils } from "./cgi-utils.js";

declare global {
  /**
   * Each parameter's last value, or an upload's base name, from the query and the form body.
   * @example const name = FORM.name ?? "world";
   */
  const FORM: Form;

  /**
   * The current request's input, own URL and output.
   * @example Utils.sendText(`Hello, ${Utils.getRemoteAddr()}`);
   */
  const Utils: CgiUtils;
}
