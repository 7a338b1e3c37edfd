import highlighter from "highlight.js";

export default async () => {
  return highlighter.highlight("select 1 from t", { language: "sql" }).value;
};
