// A Plotly figure that is themed, keeps the user's zoom, and is drawn only while it can be seen.

import { csv, save } from "../frames.js";
import { DragPainter } from "./drag/painter.js";
import { styled, tableOf } from "./plot-style.js";
import { announce, whileBusy } from "./status.js";
import { store } from "./store.js";
import { currentTheme, onThemeChange } from "./theme.js";
import { h, menu } from "./ui.js";

export { escapeText } from "./plot-style.js";

let plotly = null;

/** Plotly is most of the download, so only a page with a figure asks for it. */
export function loadPlotly() {
  plotly ??= new Promise(function attempt(resolve) {
    const src = document.querySelector("meta[name=plotly-url]").content;
    const retry = () => (script.remove(), setTimeout(attempt, 2000, resolve));
    const script = h("script", { src, onload: () => resolve(window.Plotly), onerror: retry });
    document.head.append(script);
  });
  return plotly;
}

export class Figure {
  plot = h("div", { class: "plot" });
  #reason = h("p", { class: "figure-reason", hidden: true });
  #painter = new DragPainter(this.plot, () => this.redraw());
  #build = null;
  #due = false;
  #inView = false;
  #painting = null;
  #handlers = [];
  #size = null;
  #signal;

  constructor(element, { signal } = {}) {
    this.element = element;
    this.#signal = signal;
    element.classList.add("figure");
    element.role = "figure";
    element.ariaLabel ??= element.dataset.title ?? "Figure";
    element.replaceChildren(this.plot, this.#reason);
    element.closest(".card")?.querySelector(".figure-downloads:empty")?.append(this.#downloads());
    loadPlotly();
    for (const event of ["plotly_restyle", "plotly_doubleclick"]) this.on(event, () => this.#painter.letGo());

    const view = new IntersectionObserver((entries) => {
      this.#inView = entries.at(-1).isIntersecting;
      this.#paint();
    });
    const size = new ResizeObserver(([{ contentRect }]) => {
      const { width, height } = contentRect;
      if (!width || (width === this.#size?.width && height === this.#size?.height)) return;
      this.#size = { width, height };
      this.redraw();
    });
    view.observe(element);
    size.observe(element);
    onThemeChange(() => this.redraw(), signal);
    signal?.addEventListener("abort", () => {
      view.disconnect();
      size.disconnect();
      Promise.resolve(this.#painting).then(() => window.Plotly?.purge(this.plot));
    });
  }

  /** `build(theme, {width, height}, holdTop)` gives `{data, layout}`. It is called when there is someone to see it. */
  draw(build) {
    this.#build = typeof build === "function" ? build : () => build;
    this.#reason.hidden = true;
    this.plot.hidden = false;
    return this.redraw();
  }

  redraw() {
    this.#due = this.#build !== null;
    return this.#paint();
  }

  /** Show why there is no picture. */
  clear(reason = "") {
    this.#build = null;
    this.#due = false;
    this.plot.hidden = true;
    this.#reason.hidden = false;
    this.#reason.textContent = reason;
  }

  on(event, handler) {
    if (this.plot.on) this.plot.on(event, handler);
    else this.#handlers.push([event, handler]);
  }

  /** Where a value of x lies within the element, as `{left, top, height}`; null if it is not in the picture. */
  pixelOf(x) {
    const { xaxis, _size: area } = this.plot._fullLayout ?? {}; // Plotly has no public way to ask
    const left = this.plot.hidden ? NaN : xaxis?.l2p?.(x);
    return left >= -1 && left <= area.w + 1 ? { left: area.l + left, top: area.t, height: area.h } : null;
  }

  #paint() {
    const isDue = () => this.#due && this.#inView && this.#size && !this.#signal?.aborted;
    if (!isDue()) return this.#painting;
    this.#painting ??= whileBusy(async () => {
      try {
        const Plotly = await loadPlotly();
        while (isDue()) {
          // Once a frame, however many answers came; and the next request leaves before the painting starts.
          await new Promise(requestAnimationFrame);
          if (!isDue()) break;
          this.#due = false;
          await this.#painter.show(Plotly, (holdTop) => this.#styled(this.#size, holdTop));
          for (const [event, handler] of this.#handlers.splice(0)) this.plot.on(event, handler);
          this.element.dataset.drawn = "";
          this.element.dispatchEvent(new Event("painted", { bubbles: true }));
        }
      } finally {
        this.#painting = null;
      }
    });
    return this.#painting;
  }

  #styled(size, holdTop) {
    const theme = currentTheme();
    const figure = styled(this.#build(theme, size, holdTop), theme, store.model?.digest ?? "figure");
    Object.assign(figure.layout, size);
    return figure;
  }

  #downloads() {
    const title = this.element.dataset.title ?? "figure";
    const filename = (type) =>
      `${store.model?.id ?? "model"}-${this.element.dataset.figure ?? "figure"}.${type}`;
    const picture = async (format) => {
      this.#inView = true; // its menu can be in view while the figure is not
      await this.#paint();
      const data = await (
        await loadPlotly()
      ).toImage(this.plot, { format, scale: format === "png" ? 3 : 1, imageDataOnly: true });
      const content = format === "png" ? Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)) : data;
      save({
        filename: filename(format),
        blob: new Blob([content], { type: format === "png" ? "image/png" : "image/svg+xml" }),
      });
    };
    const numbers = async () => {
      const figure = this.#build(currentTheme(), this.#size);
      const { columns, rows } =
        (typeof figure.table === "function" ? await figure.table() : figure.table) ?? tableOf(figure);
      csv(filename("csv"), columns, rows);
    };
    const attempt = (download) => () => {
      if (!this.#build) announce("There is no figure to download yet.");
      else whileBusy(download).catch((error) => announce(`The download failed. ${error.message}`, "error"));
    };
    return menu(`Download: ${title}`, "download", [
      { label: "Picture (PNG)", run: attempt(() => picture("png")) },
      { label: "Drawing (SVG)", run: attempt(() => picture("svg")) },
      { label: "Numbers (CSV)", run: attempt(numbers) },
    ]);
  }
}
