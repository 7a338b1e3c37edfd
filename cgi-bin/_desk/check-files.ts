// Runs in the browser, and refuses attachments before a long upload. The script checks them again.
/// <reference lib="dom" />
import { problemWith } from "./limits.js";

const input = document.querySelector("#files") as HTMLInputElement;

function check(event: Event): void {
  const problem = problemWith([...(input.files ?? [])]);
  document.querySelector("#files-error")?.remove();
  if (!problem) return;
  event.preventDefault();
  const message = { id: "files-error", className: "error", role: "alert", textContent: problem };
  input.after(Object.assign(document.createElement("span"), message));
}

input.addEventListener("change", check);
input.form?.addEventListener("submit", check);
