// What a page's module is handed. Whatever is made through it ends when the page closes.

import { Figure } from "./figure.js";
import { LiveLoop } from "./live.js";
import { store } from "./store.js";
import { Stream } from "./stream.js";

export class Page {
  #figures = new Map();

  constructor(root, signal) {
    this.root = root;
    this.signal = signal;
  }

  part(name) {
    return this.root.querySelector(`[data-part="${name}"]`);
  }

  figure(name) {
    if (!this.#figures.has(name)) {
      const element = this.root.querySelector(`[data-figure="${name}"]`);
      this.#figures.set(name, new Figure(element, { signal: this.signal }));
    }
    return this.#figures.get(name);
  }

  /** Calls the listener now, as if everything had changed, and then on each change. */
  subscribe(listener) {
    store.subscribe(listener, this.signal);
    listener({ model: true, scenario: true, view: true, dragging: false });
  }

  live(options) {
    return new LiveLoop(options, this.signal);
  }

  stream(element) {
    return new Stream(element, this.signal);
  }
}
