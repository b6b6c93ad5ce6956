// One figure of a paper, following the sliders.

import { followFigure } from "./papers/figure.js";

export default function mount(page) {
  const holder = page.root.querySelector("[data-request]");
  if (holder) followFigure(page, holder, (scenario) => scenario);
}
