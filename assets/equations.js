// Shows what models/typeset.py makes of a model.

import { typeset } from "./core/math.js";
import { h } from "./core/ui.js";

const shown = new WeakMap();

/** Fills the element with the groups of equations, once all of them are typeset. */
export async function showEquations(element, groups) {
  const key = JSON.stringify(groups);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  const pending = [];
  const formula = (tex) => {
    const line = h("div", { class: "equation-line" });
    pending.push(typeset(line, tex));
    return line;
  };
  const equation = ({ label, lines, replaced }) =>
    h(
      "div",
      { class: "equation" },
      h("div", { class: "equation-label" }, label, replaced && h("span", { class: "badge" }, "changed")),
      h("div", { class: "equation-lines" }, lines.map(formula)),
    );
  const group = ({ title, equations }) =>
    h(
      "div",
      { class: "equation-group", role: "group", "aria-label": title, tabindex: 0 },
      h("h3", null, title),
      equations.map(equation),
    );
  const sections = groups.map(group);
  await Promise.all(pending);
  if (shown.get(element) === key) element.replaceChildren(...sections);
}

/** Keeps the element showing the current scenario's equations, while it is in view. */
export function followEquations(page, element) {
  element.classList.add("equations");
  return page.live({
    route: "equations",
    draw: ({ groups }) => showEquations(element, groups),
    marks: [element],
    whenVisible: true,
    settled: true,
  });
}
