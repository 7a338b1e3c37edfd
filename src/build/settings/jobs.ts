// The setting `jobs`.
import { CliError } from "../errors.js";
import type { Given } from "./given.js";

/** A listed `jobs/NAME.ts`. */
export interface JobSettings {
  name: string;
  /** The time fields of a crontab line. */
  schedule: string | undefined;
  /** Whether `tscgi deploy` runs it before a release goes live. */
  onDeploy: boolean;
}

const NICKNAMES = ["@hourly", "@daily", "@midnight", "@weekly", "@monthly", "@yearly", "@annually", "@reboot"];

/** As in crontab(5). `names` stand for the numbers from `min` on. */
const FIELDS = [
  { title: "minute", min: 0, max: 59, names: "" },
  { title: "hour", min: 0, max: 23, names: "" },
  { title: "day of the month", min: 1, max: 31, names: "" },
  { title: "month", min: 1, max: 12, names: "jan feb mar apr may jun jul aug sep oct nov dec" },
  { title: "day of the week", min: 0, max: 7, names: "sun mon tue wed thu fri sat" },
];

/** Whether `item` is `*`, a number or a range. The first and the last may have a step. */
function fits(item: string, { min, max, names }: (typeof FIELDS)[number]): boolean {
  const [, from, to, step] = /^(?:\*|(\d+|[a-z]{3})(?:-(\d+|[a-z]{3}))?)(?:\/(\d+))?$/.exec(item.toLowerCase()) ?? [];
  if (step && (Number(step) < 1 || Number(step) > max || (from && !to))) return false;
  if (!from) return item === "*" || Boolean(step);
  const number = (word: string) => (/^\d/.test(word) ? Number(word) : min + names.split(" ").indexOf(word));
  return min <= number(from) && number(from) <= number(to ?? from) && number(to ?? from) <= max;
}

function parseSchedule(given: Given): string {
  const expected = `cron's five fields, such as "0 7 * * *" for 07:00 each day, or "@daily"`;
  const words = given
    .text(expected)
    .trim()
    .split(/[ \t]+/);
  if (NICKNAMES.includes(words.join(" "))) return words.join(" ");
  if (words.length !== FIELDS.length) throw given.wrong(expected);
  for (const [at, field] of FIELDS.entries()) {
    const word = words[at] as string;
    if (word.split(",").every((item) => fits(item, field))) continue;
    throw new CliError(
      `${given.label} has ${JSON.stringify(word)} as its ${field.title}. Write *, a number from ${field.min} to ${field.max}, a range such as 1-5, a step such as */2, or a list of those.`,
    );
  }
  return words.join(" ");
}

export function parseJob(name: string, given: Given): JobSettings {
  if (!/^[a-z\d][\w-]*$/i.test(name)) {
    throw new CliError(
      `${given.label}: a job's name is that of its file in jobs/ without ".ts", in letters, digits, "-" and "_".`,
    );
  }
  const members = given.members(["schedule", "onDeploy"]);
  const schedule = members.get("schedule");
  return { name, schedule: schedule && parseSchedule(schedule), onDeploy: members.get("onDeploy")?.flag() ?? false };
}
