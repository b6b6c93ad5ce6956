// The browser's own text area, made transparent over a coloured and numbered copy of its text.
// So undo, search, input methods, screen readers and phone keyboards work as they do everywhere.

import { h } from "../core/ui.js";
import { lineElement, linesOf } from "./highlight.js";

export class Editor {
  #copy = h("div", { class: "editor-copy", "aria-hidden": "true" });
  #shown = [];
  #scroller;

  constructor(element, { label, describedBy, oninput }) {
    const plain = { spellcheck: "false", autocomplete: "off", autocapitalize: "off", autocorrect: "off" };
    this.area = h("textarea", { ...plain, "aria-label": label, "aria-describedby": describedBy });
    this.area.addEventListener("input", () => (this.#paint(), oninput(this.text)));
    // It is as tall as its text once painted, but the browser may scroll it a moment before that.
    this.area.addEventListener("scroll", () => (this.area.scrollTop = 0));
    this.#scroller = element;
    element.classList.add("editor");
    element.replaceChildren(h("div", { class: "editor-sheet" }, this.#copy, this.area));
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.#scroller.scrollTop = 0;
    this.#paint();
  }

  /** Marks lines, given as `{line, kind}`, in place of those marked before. */
  mark(marks) {
    for (const line of this.#copy.querySelectorAll("[data-mark]")) delete line.dataset.mark;
    for (const { line, kind } of marks) this.#copy.children[line - 1]?.setAttribute("data-mark", kind);
    this.area.ariaInvalid = marks.some(({ kind }) => kind === "error") ? "true" : null;
  }

  /** Puts the caret at the end of a line, and that line in view. */
  goTo(line) {
    const end = this.text.split("\n", line).join("\n").length;
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(end, end);
    this.#copy.children[line - 1]?.scrollIntoView({ block: "center" });
  }

  /** Replaces only the lines that changed, so that a key costs little in a long file. */
  #paint() {
    const lines = linesOf(this.text);
    const [before, after] = [this.#shown, lines.map((line) => JSON.stringify(line))];
    const most = Math.min(before.length, after.length);
    let [head, tail] = [0, 0];
    while (head < most && before[head] === after[head]) head++;
    while (head + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
    const old = [...this.#copy.children];
    for (const line of old.slice(head, old.length - tail)) line.remove();
    for (const line of lines.slice(head, lines.length - tail)) {
      this.#copy.insertBefore(lineElement(line), old[old.length - tail] ?? null);
    }
    this.#shown = after;
  }
}
