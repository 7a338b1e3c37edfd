import nunjucks from "nunjucks";

export default async () => {
  return nunjucks.renderString("{% for n in list %}{{ n | upper }};{% endfor %}", { list: ["<a>", "b"] });
};
