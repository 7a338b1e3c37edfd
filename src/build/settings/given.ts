import { suggestion } from "../../text/suggest.js";
import { CliError } from "../errors.js";

/** A value in package.json that has not been checked yet. Each method returns it checked, or throws an error that names it. */
export class Given {
  readonly value: unknown;
  /** Where it stands, such as `/srv/site/package.json: tscgi.jobs`. */
  readonly label: string;

  constructor(value: unknown, label: string) {
    this.value = value;
    this.label = label;
  }

  wrong(expected: string): CliError {
    return new CliError(`${this.label} must be ${expected}, not ${JSON.stringify(this.value)}.`);
  }

  /** An object's members. With `names`, it may have no others. */
  members(names?: readonly string[]): Map<string, Given> {
    const { value, label } = this;
    if (typeof value !== "object" || value === null || Array.isArray(value)) throw this.wrong("an object of settings");
    const unknown = Object.keys(value).find((name) => names?.includes(name) === false);
    if (names && unknown !== undefined)
      throw new CliError(
        `${label}.${unknown} is no setting.${suggestion(unknown, names)} There are: ${names.join(", ")}.`,
      );
    return new Map(Object.entries(value).map(([name, member]) => [name, new Given(member, `${label}.${name}`)]));
  }

  text(expected: string, fits: (text: string) => boolean = () => true): string {
    const { value } = this;
    if (typeof value === "string" && value.trim() !== "" && !value.includes("\0") && fits(value)) return value;
    throw this.wrong(expected);
  }

  /** One text alone counts as a list of one. */
  list(expected: string, fits?: (text: string) => boolean): string[] {
    try {
      return [this.value].flat().map((item) => new Given(item, this.label).text(expected, fits));
    } catch {
      throw this.wrong(expected);
    }
  }

  flag(): boolean {
    if (typeof this.value === "boolean") return this.value;
    throw this.wrong("true or false");
  }
}
