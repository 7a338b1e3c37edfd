import markdown from "markdown-it";

export default async () => {
  return markdown({ linkify: true }).render("# Tea &copy;\n\nSee https://example.org");
};
