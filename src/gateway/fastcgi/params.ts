import { isAscii } from "node:buffer";
import { eachNameValue } from "../../codec/fastcgi.js";
import { decodeVariable, type Env, PROXY_HEADER, repeatedVariable } from "../../http/variables.js";

export const MAX_PARAMS_SIZE = 256 * 1024;

/** A request's variables. */
export interface Variables {
  env: Env;
  /** Those that start with `TSCGI_`, picked out so that no request has to look through all. */
  overrides: Env;
}

/** The variables in a request's parameters, over those that it inherits. There are none if the parameters are malformed. */
export function readParams(pieces: Buffer[], inherited: Variables): Variables | undefined {
  const bytes = pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
  const ascii = isAscii(bytes);
  const env: Env = Object.create(inherited.env);
  let { overrides } = inherited;
  const whole = eachNameValue(bytes, (name, octets) => {
    if (name === PROXY_HEADER) return;
    const value = ascii ? octets : decodeVariable(name, octets);
    env[name] =
      name.startsWith("HTTP_") && Object.hasOwn(env, name) ? repeatedVariable(name, env[name] ?? "", value) : value;
    if (name.startsWith("TSCGI_")) overrides = { ...overrides, [name]: value };
  });
  return whole ? { env, overrides } : undefined;
}
