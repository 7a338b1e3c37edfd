import { createElement, useState } from "react";
import { renderToString } from "react-dom/server";

export default async () => {
  return renderToString(createElement(() => createElement("p", null, useState("<a>")[0])));
};
