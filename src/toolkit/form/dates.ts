// Dates in the forms of HTML's date, month, week, time and datetime-local inputs. With no zone they are in UTC, so that
// the server's own makes no difference.

const DAY_MS = 86_400_000;
const TIME = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?`;
const DAY = String.raw`[-/.](?<month>\d\d?)[-/.](?<date>\d\d?)(?:(?:T|\s+)${TIME} ?(?<zone>Z|[+-]\d\d:\d\d)?)?`;

/** The year comes first, so no order of day and month is guessed. */
const DATE = new RegExp(String.raw`^(?<year>\d{4,6}|[+-]\d{6})(?:-W(?<week>\d\d)|-(?<whole>\d\d)|${DAY})$`, "i");

/** A month or a week is its first day. A time alone is on the `Date` that `day` gives, or else on 1 January 1970. */
export function parseDate(text: string, day?: () => unknown): Date | undefined {
  if (new RegExp(`^${TIME}$`).test(text)) {
    const base = day?.();
    return parseDate(`${(base instanceof Date && showDate(base, "date")) || "1970-01-01"}T${text}`);
  }
  const parts = DATE.exec(text)?.groups ?? {};
  const { year, week, month = parts.whole ?? "1", date = "1" } = parts;
  const { hour = "0", minute = "00", second = "00", zone = "Z" } = parts;
  if (!year) return undefined;
  const midnight = new Date(0);
  midnight.setUTCFullYear(Number(year), Number(month) - 1, Number(date));
  // Date turns 30 February into a day in March.
  if (midnight.getUTCMonth() !== Number(month) - 1) return undefined;
  if (week) return startOfWeek(midnight, Number(week));
  const time = Date.parse(`1970-01-01T${hour.padStart(2, "0")}:${minute}:${second}${zone.toUpperCase()}`);
  const parsed = new Date(midnight.getTime() + time);
  return Number.isNaN(parsed.getTime()) ? undefined : parsed;
}

/** A date as an input of this type takes it. So is text that is a date, which a browser would drop in any other form. */
export function showDate(value: Date | string, inputType: string): string | undefined {
  const isForDates = ["date", "month", "week", "time", "datetime-local"].includes(inputType);
  if (typeof value === "string") {
    const date = isForDates && DATE.test(value) && parseDate(value);
    return date ? showDate(date, inputType) : value;
  }
  if (Number.isNaN(value.getTime())) return undefined;
  if (!isForDates) return value.toISOString();
  if (inputType === "week") return weekOf(value);
  const [day = "", clock = ""] = value.toISOString().replace(/^\+0*/, "").split("T");
  const time = clock.replace(/(?::00)?\.000Z|Z/, "");
  return { date: day, month: day.slice(0, -3), time }[inputType] ?? `${day}T${time}`;
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(date: Date): Date {
  return new Date(date.getTime() + (3 - ((date.getUTCDay() + 6) % 7)) * DAY_MS);
}

function weekOf(date: Date): string {
  const thursday = thursdayOf(date);
  const days = (thursday.getTime() - new Date(thursday).setUTCMonth(0, 1)) / DAY_MS;
  return `${String(thursday.getUTCFullYear()).padStart(4, "0")}-W${String(Math.floor(days / 7) + 1).padStart(2, "0")}`;
}

/** Week 1 is the one with 4 January. Most years have no week 53. */
function startOfWeek(newYear: Date, week: number): Date | undefined {
  const thursday = thursdayOf(new Date(newYear.getTime() + (3 + (week - 1) * 7) * DAY_MS));
  return thursday.getUTCFullYear() === newYear.getUTCFullYear() ? new Date(thursday.getTime() - 3 * DAY_MS) : undefined;
}
