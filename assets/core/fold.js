// Keeps a page's main figure and the sliders on the screen together, whatever the font makes of the text above.

import { store } from "./store.js";

const MARGIN = 8; // pixels

/** Tells each element of class `to-fold`, as `--top`, how far down the page it starts. The styles do the rest. */
export function followFold(root, signal) {
  function measure() {
    if (store.dragging) return; // nothing is resized under the hand
    for (const element of root.querySelectorAll(".to-fold")) {
      const { top, width } = element.getBoundingClientRect();
      if (width) element.style.setProperty("--top", `${Math.ceil(top + scrollY)}px`);
    }
  }
  const observer = new ResizeObserver(() => requestAnimationFrame(measure));
  for (const element of root.querySelectorAll(".page-body > *, [role=tabpanel] > *"))
    observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
  measure();
}

/**
 * How far to scroll down so that the nearest of the `cards` is whole between the top of the screen and `bottom`.
 * Each is `{top, bottom}` on the screen. Of a card that is too tall for that, the lower part is shown.
 */
export function scrollToShow(cards, bottom) {
  const distances = cards.map((card) =>
    Math.max(card.bottom + MARGIN - bottom, Math.min(0, card.top - MARGIN)),
  );
  return distances.sort((a, b) => Math.abs(a) - Math.abs(b))[0] ?? 0;
}

/** Scrolls a figure into the room that a phone's open sheet of sliders leaves. */
export function showFigureAbove(sheet) {
  const cards = [...sheet.parentElement.querySelectorAll(".page-body .card .figure")]
    .filter((figure) => figure.checkVisibility())
    .map((figure) => ({
      top: figure.closest(".card").getBoundingClientRect().top,
      bottom: figure.getBoundingClientRect().bottom + 2 * MARGIN,
    }));
  scrollBy(0, scrollToShow(cards, sheet.getBoundingClientRect().top));
}
