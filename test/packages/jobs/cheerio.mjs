import { load } from "cheerio";

export default async () => {
  const $ = load("<ul><li>a<li class=x>b</ul>");
  $("li.x").text("<c>");
  return $("ul").html();
};
