// The Papers page: each figure, table and formula is made when it comes into view.

import { formatNumber } from "./core/format.js";
import { typeset } from "./core/math.js";
import { h, table } from "./core/ui.js";
import { followFigure } from "./papers/figure.js";

function followTable(page, element) {
  const { paper, correction, title } = element.dataset;
  const cell = (value) => (typeof value === "string" ? value : formatNumber(value, 5));
  element.replaceChildren(h("p", { class: "muted" }, "Computing…"));
  page.live({
    route: "papers/correction",
    body: () => ({ paper, correction }),
    draw: ({ columns, rows }) => element.replaceChildren(table(["Quantity", ...columns], rows.map((row) => row.map(cell)), title)),
    marks: [element],
    whenVisible: true,
  });
}

export default function mount(page) {
  const all = (selector) => page.root.querySelectorAll(selector);
  for (const holder of all("[data-request]")) followFigure(page, holder);
  for (const element of all("[data-correction]")) followTable(page, element);

  const formulas = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      formulas.unobserve(target);
      typeset(target, target.dataset.tex);
    }
  });
  for (const element of all("[data-tex]")) formulas.observe(element);
  page.signal.addEventListener("abort", () => formulas.disconnect());
}
