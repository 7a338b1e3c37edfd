import Handlebars from "handlebars";

export default async () => {
  return Handlebars.compile("{{#each list}}{{this}};{{/each}}")({ list: ["<a>", 2] });
};
