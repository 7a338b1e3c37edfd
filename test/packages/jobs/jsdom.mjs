import { JSDOM } from "jsdom";

export default async () => {
  const { window } = new JSDOM("<p>a</p><script>document.body.append(6 * 7)</script>", { runScripts: "dangerously" });
  const seen = [
    window.document.body.lastChild.data,
    window.getComputedStyle(window.document.querySelector("p")).display,
  ];
  window.close();
  return seen;
};
