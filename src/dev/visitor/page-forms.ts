// Reads a page's forms, with the values that a browser would send for them untouched.
import { DomUtils, parseDocument } from "htmlparser2";

type Element = ReturnType<typeof DomUtils.findAll>[number];

export interface Control {
  name: string;
  /** An input's type, `"submit"` for any button that submits, or else the tag's name. */
  type: string;
  attributes: Record<string, string | undefined>;
  /** Its `value`, or the one that a browser gives it. */
  value: string;
  /** What it sends untouched. */
  sent: string[];
  /** The text on a button. */
  label: string;
}

export interface PageForm {
  attributes: Record<string, string | undefined>;
  controls: Control[];
}

export function formsIn(page: string): PageForm[] {
  const { children } = parseDocument(page);
  const elements = (...names: string[]) =>
    DomUtils.findAll(
      (it) => names.includes(it.name) && !ancestors(it).some(({ name }) => name === "template"),
      children,
    );
  const controls = elements("input", "textarea", "select", "button").filter((it) => !isDisabled(it));
  const belongsTo = (form: Element, control: Element) =>
    control.attribs.form === undefined ? ancestors(control).includes(form) : control.attribs.form === form.attribs.id;
  return elements("form").map((form) => ({
    attributes: form.attribs,
    controls: controls.filter((control) => belongsTo(form, control)).map(toControl),
  }));
}

function ancestors({ parent }: Element): Element[] {
  return parent && "attribs" in parent ? [parent, ...ancestors(parent)] : [];
}

function isDisabled(element: Element): boolean {
  const groups = ancestors(element).filter(({ name }) => name === "fieldset" || name === "optgroup");
  return [element, ...groups].some(({ attribs }) => "disabled" in attribs);
}

function toControl(element: Element): Control {
  const { name: tag, attribs: attributes } = element;
  const type =
    tag === "input" || tag === "button"
      ? attributes.type?.toLowerCase() || (tag === "button" ? "submit" : "text")
      : tag;
  const isBox = type === "checkbox" || type === "radio";
  // A browser drops a line break that comes straight after <textarea>.
  const value =
    tag === "textarea"
      ? DomUtils.textContent(element).replace(/^\r?\n/, "")
      : (attributes.value ?? (isBox ? "on" : ""));
  const isSilent = isBox ? !("checked" in attributes) : ["submit", "image", "reset", "button", "file"].includes(type);
  const sent = tag === "select" ? selected(element) : isSilent ? [] : [value];
  return {
    name: attributes.name ?? "",
    type,
    attributes,
    value,
    sent,
    label: tag === "button" ? textOf(element) : value,
  };
}

function selected(select: Element): string[] {
  const options = DomUtils.findAll(({ name }) => name === "option", select.children);
  const marked = options.filter(({ attribs }) => "selected" in attribs);
  const chosen = "multiple" in select.attribs ? marked : [marked.at(-1) ?? options.find((it) => !isDisabled(it))];
  return chosen.flatMap((option) => (option && !isDisabled(option) ? (option.attribs.value ?? textOf(option)) : []));
}

function textOf(element: Element): string {
  return DomUtils.textContent(element).trim().replace(/\s+/g, " ");
}
