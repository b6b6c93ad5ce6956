// TeX as self-contained SVG, by the MathJax that Dash ships.

import { loadPlotly } from "./figure.js";
import { shellElement, whileBusy } from "./status.js";

let loading = null;

/** Dash fetches MathJax, two megabytes of it, when a graph asks for it. Markdown's script would fail in Safari 15. */
async function loadMathJax() {
  await Promise.all([shellElement("math-loader"), loadPlotly()]);
  const graph = { namespace: "dash_core_components", type: "Graph", props: { mathjax: true } };
  window.dash_clientside.set_props("math-loader", { children: graph });
  while (!window.MathJax?.tex2svg) await new Promise((resolve) => setTimeout(resolve, 30));
  document.head.append(window.MathJax.svgStylesheet());
  return window.MathJax;
}

const latest = new WeakMap();

/** Puts the formula in the element. TeX that MathJax cannot read is shown as it is. */
export function typeset(element, tex, { display = true } = {}) {
  latest.set(element, tex);
  return whileBusy(async () => {
    const mathJax = await (loading ??= loadMathJax());
    if (latest.get(element) !== tex) return;
    try {
      const formula = mathJax.tex2svg(tex, { display });
      formula.removeAttribute("tabindex"); // there is nothing to do at such a Tab stop
      element.replaceChildren(formula);
    } catch {
      element.textContent = tex;
    }
  });
}
