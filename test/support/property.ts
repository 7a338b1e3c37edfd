import fc from "fast-check";

/** Quick and always the same, unless `make fuzz` says otherwise. */
export const FUZZ = { seed: Number(process.env.FUZZ_SEED ?? 3875), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

export const holds = (...args) => fc.assert(fc.property(...args), FUZZ);

/** Any text, and any octets. */
export const anyText = fc.string({ unit: "binary" });
export const anyOctets = fc
  .uint8Array({ maxLength: 200, size: "max" })
  .map((bytes) => Buffer.from(bytes).toString("latin1"));

/** Strings made of these pieces, which are likelier than random bytes to reach a parser's corners. */
export const madeOf = (pieces, maxLength = 40) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((parts) => parts.join(""));
