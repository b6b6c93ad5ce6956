// TeX as self-contained SVG, by the MathJax that Dash ships.

import { shellElement, whileBusy } from "./status.js";

let loading = null;

/** Dash fetches MathJax, two megabytes of it, when a Markdown component first asks for it. */
async function loadMathJax() {
  await shellElement("math-loader");
  const markdown = {
    namespace: "dash_core_components",
    type: "Markdown",
    props: { mathjax: true, children: "" },
  };
  window.dash_clientside.set_props("math-loader", { children: markdown });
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
