import pug from "pug";

export default async () => {
  return pug.render("ul\n  each n in list\n    li= n", { list: ["<a>", 2] });
};
