// Fills in one of a page's forms, and works out the request that a browser would make of it.

import { URLENCODED } from "../run-once.js";
import { type Param, pairs, type RunOptions, type RunResult, type TestFile } from "../run-script.js";
import { type Control, formsIn, type PageForm } from "./page-forms.js";

/** What to enter, by field name. `true` and `false` tick and untick a box, and a file input takes a `TestFile`. */
export type FormFields = Readonly<Record<string, Param | TestFile | readonly TestFile[]>>;

type Pair = [name: string, value: string];

/** Where the form goes, relative to its page, and the request. `label` is the text of the button to press. */
export function submission(page: RunResult, fields: FormFields, label?: string): [action: string, request: RunOptions] {
  const forms = formsIn(page.text);
  if (forms.length === 0) throw new Error(`The last page, with status ${page.status}, has no form.\n${page.stderr}`);
  const { typed, files } = entered(
    fields,
    forms.flatMap((form) => form.controls),
  );
  const form = chooseForm(forms, typed, label);
  const button = chooseButton(form, typed, label);
  const attribute = (name: string) => button?.attributes[`form${name}`] ?? form.attributes[name] ?? "";
  const sent = filledIn(form, typed, button).map(([name, value]): Pair => [name, value.replace(/\r\n?|\n/g, "\r\n")]);
  const encoded = String(new URLSearchParams(sent));
  const isMultipart = attribute("enctype").toLowerCase() === "multipart/form-data";
  if (Object.keys(files).length > 0 && !isMultipart) {
    throw new Error('A browser would not upload the file: the form needs enctype="multipart/form-data".');
  }
  if (attribute("method").toLowerCase() !== "post") return [attribute("action"), { query: encoded }];
  if (!isMultipart) return [attribute("action"), { body: encoded, headers: { "Content-Type": URLENCODED } }];
  return [attribute("action"), { form: new URLSearchParams(sent), files }];
}

/** The text for each field, and the files. A control `tags[]` may be named without its brackets. */
function entered(fields: FormFields, controls: Control[]) {
  const typed = new Map<string, string[]>();
  const files: Record<string, TestFile | readonly TestFile[]> = {};
  for (const [given, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    const control = controls.find(({ name }) => name === given) ?? controls.find(({ name }) => name === `${given}[]`);
    const name = control?.name ?? given;
    if (control) typed.set(name, []);
    if (control?.type === "file") files[name] = value as TestFile;
    else
      for (const [field, text] of pairs({ [name]: value as Param }))
        typed.set(field, [...(typed.get(field) ?? []), text]);
  }
  return { typed, files };
}

/** The first form that has the button and the most of the fields. Among rows of forms, a hidden field's value decides. */
function chooseForm(forms: PageForm[], typed: Map<string, string[]>, label: string | undefined): PageForm {
  const candidates = forms.filter(({ controls }) => label === undefined || controls.some((it) => isButton(it, label)));
  const score = ({ controls }: PageForm) => {
    const own = controls.filter(({ name }) => typed.has(name));
    const isMeant = own.some(
      ({ name, type, value }) => ["hidden", "submit"].includes(type) && typed.get(name)?.includes(value),
    );
    return new Set(own.map(({ name }) => name)).size + (isMeant ? 0.5 : 0);
  };
  const [best] = candidates.toSorted((one, other) => score(other) - score(one));
  if (best && (score(best) > 0 || label !== undefined || forms.length === 1)) return best;
  const lines = forms.map(({ controls }) => {
    const parts = controls.map((it) => (it.type === "submit" ? `[${it.label}]` : it.name));
    return `\n  ${[...new Set(parts)].join(" ")}`;
  });
  throw new Error(
    `Name a field of the form to send, or its button: submit({}, { button: "Save" }). The forms have:${lines.join("")}`,
  );
}

function isButton(control: Control, label?: string): boolean {
  return control.type === "submit" && (label === undefined || control.label === label);
}

/** The button with this label, or the one that a field names, or the first, which Enter would press. */
function chooseButton({ controls }: PageForm, typed: Map<string, string[]>, label?: string): Control | undefined {
  const buttons = controls.filter((control) => isButton(control, label));
  return buttons.find(({ name, value }) => typed.get(name)?.includes(value)) ?? buttons[0];
}

/** The form's values in the page's order. What was typed replaces all values of its name, and other names come last. */
function filledIn({ controls }: PageForm, typed: Map<string, string[]>, button: Control | undefined): Pair[] {
  const left = new Map(typed);
  const take = (name: string): Pair[] => {
    const boxes = controls.filter((it) => it.name === name && it.type === "checkbox");
    const values = (left.get(name) ?? []).flatMap((value) => {
      if (boxes.length !== 1 || (value !== "true" && value !== "false")) return value;
      // A hidden field of the box's name stands for "unticked", and is always sent.
      const hidden = controls.filter((it) => it.name === name && it.type === "hidden");
      return [...hidden, ...(value === "true" ? boxes : [])].map((it) => it.value);
    });
    left.delete(name);
    return values.map((value) => [name, value]);
  };
  const own = controls.flatMap((control): Pair[] => {
    const { name } = control;
    if (name === "" || typed.has(name)) return take(name);
    return (control === button ? [control.value] : control.sent).map((value) => [name, value]);
  });
  return [...own, ...[...left.keys()].flatMap(take)];
}
