import { h } from "preact";
import { useState } from "preact/hooks";
import { render } from "preact-render-to-string";

export default async () => {
  return render(h(() => h("p", null, useState("<a>")[0])));
};
