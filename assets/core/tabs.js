// Tabs whose open one is part of the link.

import { store } from "./store.js";

const STEPS = { ArrowRight: 1, ArrowLeft: -1 };

// Dash shows a page's tabs before its script has arrived. A click in between is kept until they are mounted.
const clicked = new WeakMap();
const mounted = new WeakSet();
document.addEventListener("click", ({ target }) => {
  const tab = target.closest?.("[data-tabs] > [role=tablist] > [role=tab]");
  const element = tab?.closest("[data-tabs]");
  if (element && !mounted.has(element)) clicked.set(element, tab);
});

export function mountTabs(element, signal) {
  const key = element.dataset.tabs;
  const tabs = [...element.firstElementChild.children];
  const choose = (tab) => store.setView({ [key]: tab === tabs[0] ? null : tab.dataset.tab });

  function show() {
    const open = tabs.find((tab) => tab.dataset.tab === store.view(key)) ?? tabs[0];
    for (const tab of tabs) {
      tab.ariaSelected = String(tab === open);
      tab.tabIndex = tab === open ? 0 : -1;
      document.getElementById(tab.getAttribute("aria-controls")).hidden = tab !== open;
    }
  }

  function move(event) {
    if (!STEPS[event.key]) return;
    const shown = tabs.filter((tab) => !tab.hidden);
    const next = shown.at((shown.indexOf(event.target) + STEPS[event.key]) % shown.length);
    choose(next);
    next.focus();
  }

  for (const tab of tabs) {
    tab.addEventListener("click", () => choose(tab), { signal });
    tab.addEventListener("keydown", move, { signal });
  }
  store.subscribe((change) => change.view && show(), signal);
  mounted.add(element);
  if (clicked.has(element)) choose(clicked.get(element));
  show();
}
