/** A moment: `"+30s"`, `"+10m"`, `"+1h"`, `"-1d"`, `"+3M"`, `"+10y"`, `"now"`, epoch seconds, a `Date` or a date string. */
export type Expiry = string | number | Date;

const DAY = 86_400;
const SECONDS: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600, d: DAY, w: 7 * DAY, M: 30 * DAY, y: 365 * DAY };

/** The epoch milliseconds that `expiry` stands for. Throws when it is none of the known forms. */
export function expiryTime(expiry: Expiry, now: number): number {
  const time =
    typeof expiry === "string" ? parseExpiry(expiry.trim(), now) : typeof expiry === "number" ? expiry * 1000 : +expiry;
  // An HTTP date has a four-digit year, which also catches milliseconds given for seconds.
  if (time > -11_644_473_600_000 && time < 253_402_300_800_000) return time;
  throw new TypeError(
    `expires: cannot read ${JSON.stringify(String(expiry))} as a time. Use "+30s", "+10m", "+1h", "-1d", "+3M", "+10y", "now", epoch seconds, a Date or a date string.`,
  );
}

function parseExpiry(text: string, now: number): number {
  if (text.toLowerCase() === "now") return now;
  if (/^\d+$/.test(text)) return Number(text) * 1000;
  const offset = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))([smhdwMy]?)$/.exec(text);
  if (offset) return now + Number(offset[1]) * (SECONDS[offset[2] as string] as number) * 1000;
  // Date.parse finds a date in nearly anything, "+3 days" included.
  return /^[^+-].*\d/.test(text) && /\d{4}|\d\d:\d\d/.test(text) ? Date.parse(text) : Number.NaN;
}

/** `Sun, 17 Mar 2030 17:46:40 GMT`. Cookies traditionally have `-` between the day, month and year. */
export function httpDate(time: number, separator: " " | "-" = " "): string {
  const text = new Date(time).toUTCString();
  return text.slice(0, 7) + separator + text.slice(8, 11) + separator + text.slice(12);
}
