// What the page says under the editor: the error and its line, advice, or the progress of a compile.

import { button, h, icon, notice } from "../core/ui.js";
import { url } from "../frames.js";

const count = (things, noun) => `${things.length} ${noun}${things.length === 1 ? "" : "s"}`;

export class Verdict {
  #element;
  #editor;
  #errorLine = null;

  constructor(element, editor) {
    this.#element = Object.assign(element, { id: "build-verdict", ariaLive: "polite" });
    this.#editor = editor;
  }

  /** The last verdict stays until the next, so that typing does not make it flicker. */
  checking() {
    this.#element.dataset.state = "updating";
  }

  passed({ states, parameters, advice }, isInUse) {
    const text = isInUse
      ? ["In use on every page. ", h("a", { href: url("/explore") }, "Explore it")]
      : `No errors: ${count(states, "state")} and ${count(parameters, "parameter")}. Compile it to use it.`;
    this.#show(
      isInUse ? "in-use" : "passed",
      h("p", { class: "build-passed" }, icon("check"), h("span", null, text)),
      ...advice.map((entry) => this.#onLine(entry, "warning")),
    );
    this.#editor.mark(advice.map(({ line }) => ({ line, kind: "warning" })));
  }

  failed(refusal) {
    if (!refusal.kind) throw refusal; // a fault in the page, not an answer from the server
    this.#show("failed", this.#onLine(refusal, "error"));
    this.#errorLine = refusal.line;
    this.#editor.mark([{ line: refusal.line, kind: "error" }]);
  }

  goToError() {
    if (this.#errorLine) this.#editor.goTo(this.#errorLine);
  }

  /** The compiler cannot say how far it is, so this shows that it works, and for how long it has. */
  compiling(signal, oncancel) {
    const seconds = h("span", { class: "muted", "aria-hidden": "true" });
    const started = performance.now();
    const timer = setInterval(() => {
      if (signal.aborted || !seconds.isConnected) clearInterval(timer);
      else seconds.textContent = `${Math.round((performance.now() - started) / 1000)} s`;
    }, 1000);
    const bar = h("progress", { "aria-label": "Compiling" });
    this.#show(
      "compiling",
      h("div", { class: "build-progress" }, "Compiling…", bar, seconds, button("Cancel", oncancel, { quiet: true })),
    );
  }

  #onLine({ message, line }, kind) {
    const element = notice(message, kind);
    element.role = null; // the verdict as a whole is announced, and politely: the user is typing
    if (line)
      element
        .querySelector("p")
        .prepend(
          h("button", { type: "button", class: "build-line", onclick: () => this.#editor.goTo(line) }, `Line ${line}`),
          " ",
        );
    return element;
  }

  #show(verdict, ...children) {
    this.#errorLine = null;
    Object.assign(this.#element.dataset, { verdict, state: "current" });
    this.#element.replaceChildren(...children);
  }
}
