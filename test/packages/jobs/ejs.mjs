import ejs from "ejs";

export default async () => {
  return ejs.render("<% for (const n of list) { %><%= n %>;<% } %>", { list: ["<a>", 2] });
};
