/** Escapes `& < > " '`, which makes text safe between tags and in a quoted attribute. */
export function escapeHtml(text: string): string {
  let escaped = "";
  let copied = 0;
  for (let at = 0; at < text.length; at++) {
    const entity = entityFor(text.charCodeAt(at));
    if (entity === undefined) continue;
    escaped += text.slice(copied, at) + entity;
    copied = at + 1;
  }
  return copied === 0 ? text : escaped + text.slice(copied);
}

/** What stands for a UTF-16 code unit in HTML, if it can't stand for itself. */
export function entityFor(code: number): string | undefined {
  switch (code) {
    case 0x22:
      return "&quot;";
    case 0x26:
      return "&amp;";
    case 0x27:
      return "&#39;";
    case 0x3c:
      return "&lt;";
    case 0x3e:
      return "&gt;";
    default:
      return undefined;
  }
}
