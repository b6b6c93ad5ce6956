// Long work as chunks that the browser asks for one by one, with a progress bar and a way to stop.

import { markState, markWaiting, showRefusal } from "./live.js";
import { patiently } from "./request.js";
import { setRefusal, whileBusy } from "./status.js";
import { button, h } from "./ui.js";

export class Stream {
  #element;
  #signal;
  #current = null;
  #last = null;
  #bar = h("progress", { max: 1, value: 0, "aria-label": "Progress" });
  #text = h("span", { class: "muted" });
  #stop = button("Cancel", () => this.cancel(), { quiet: true });
  #again = button("Start again", () => this.run(...this.#last), { quiet: true, icon: "reset" });

  constructor(element, signal) {
    this.#element = element;
    this.#signal = signal;
    element.classList.add("stream");
    element.replaceChildren(this.#bar, this.#text, this.#stop, this.#again);
    this.#show("idle");
    signal.addEventListener("abort", () => setRefusal(this, null));
  }

  get running() {
    return this.#current !== null;
  }

  cancel() {
    if (!this.#current) return;
    this.#current.abort();
    this.#current = null;
    this.#show("cancelled", `Stopped at ${Math.round(100 * this.#bar.value)}%`);
    if (this.#bar.value === 0) markState(this.#last[1].marks, "refused", "Out of date: stopped");
  }

  /** Runs `job({ask, progress, signal})` in place of any job before it. Resolves to whether it finished. */
  run(job, { marks = [] } = {}) {
    this.#current?.abort();
    const controller = (this.#current = new AbortController());
    const signal = AbortSignal.any([controller.signal, this.#signal]);
    this.#last = [job, { marks }];
    const progress = (share, text = `${Math.round(100 * share)}%`) => {
      if (signal.aborted) return;
      this.#bar.value = share;
      this.#show("running", text);
    };
    progress(0);
    markState(marks, "updating");
    return whileBusy(async (onWait) => {
      const ask = async (route, body) => {
        const wait = (refusal) => (onWait(refusal), markWaiting(marks, refusal));
        const answer = await patiently(route, body, { signal, onWait: wait });
        signal.throwIfAborted();
        onWait(null);
        setRefusal(this, null);
        markState(marks, "current");
        return answer;
      };
      try {
        await job({ ask, progress, signal });
        if (!signal.aborted) markState(marks, "current");
        return !signal.aborted;
      } catch (error) {
        if (!signal.aborted) showRefusal(this, marks, error);
        return false;
      } finally {
        if (this.#current === controller) {
          this.#current = null;
          this.#show("idle");
        }
      }
    });
  }

  #show(state, text = "") {
    this.#element.dataset.stream = state;
    this.#text.textContent = text;
    this.#stop.hidden = state !== "running";
    this.#again.hidden = state !== "cancelled";
  }
}
