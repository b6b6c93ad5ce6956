// The time cursor: a slider with a play button, and a line that follows it across the figures over time.

import { store } from "../core/store.js";
import { button, h } from "../core/ui.js";

const STEPS = 200;
const START = 0.05;
const PLAY_SECONDS = 10;

/** Its place is a share of the time span, kept in the link as `view.time`. */
export class TimeCursor {
  playing = false;
  #range = h("input", {
    type: "range",
    class: "range",
    min: 0,
    max: STEPS,
    "aria-label": "Time of the age profile",
  });
  #play = button("Play", () => this.#start(), { icon: "play", iconOnly: true, primary: true });
  #pause = button("Pause", () => this.#stop(), { icon: "pause", iconOnly: true, primary: true });
  #lines = new Map();
  #onMove;
  #signal;
  #time = null;

  constructor(element, figures, onMove, signal) {
    this.#onMove = onMove;
    this.#signal = signal;
    this.#pause.hidden = true;
    element.replaceChildren(this.#play, this.#pause, this.#range);
    this.#range.addEventListener("input", () => (this.playing ? this.#stop() : this.#moved()));
    this.#range.addEventListener("change", () => this.#remember());
    for (const figure of figures) {
      this.#lines.set(figure, figure.element.appendChild(h("div", { class: "cursor-line", hidden: true })));
      figure.on("plotly_afterplot", () => this.#placeLine(figure));
      figure.element.addEventListener("painted", () => this.#placeLine(figure));
    }
    const follow = () => {
      const share = parseFloat(store.view("time"));
      if (!this.playing) this.#range.value = STEPS * (Number.isNaN(share) ? START : share);
      this.#range.style.setProperty("--share", this.share);
    };
    store.subscribe((change) => change.view && (follow(), this.#moved()), signal);
    follow();
  }

  get share() {
    return this.#range.value / STEPS;
  }

  moveTo(share) {
    this.#range.value = STEPS * share;
    this.#stop();
  }

  /** Draws the lines at this time, or nowhere for null. */
  showAt(time, text) {
    this.#range.ariaValueText = text;
    if (time === this.#time) return;
    this.#time = time;
    for (const figure of this.#lines.keys()) this.#placeLine(figure);
  }

  #placeLine(figure) {
    const line = this.#lines.get(figure);
    const x = this.#time === null ? null : figure.pixelOf(this.#time);
    line.hidden = x === null;
    if (x) line.style.cssText = `translate: ${x.left}px ${x.top}px; height: ${x.height}px`;
  }

  #moved() {
    this.#range.style.setProperty("--share", this.share);
    this.#onMove();
  }

  #remember() {
    store.setView({ time: this.share === START ? null : this.share });
  }

  #setPlaying(playing) {
    const hadFocus = [this.#play, this.#pause].includes(document.activeElement);
    this.playing = playing;
    [this.#play.hidden, this.#pause.hidden] = [playing, !playing];
    if (hadFocus) (playing ? this.#pause : this.#play).focus();
  }

  #start() {
    this.#setPlaying(true);
    const [from, began] = [this.share < 1 ? this.share : 0, performance.now()];
    const advance = () => {
      if (!this.playing || this.#signal.aborted) return;
      const step = Math.round(STEPS * (from + (performance.now() - began) / (1000 * PLAY_SECONDS)));
      if (step !== Number(this.#range.value)) {
        this.#range.value = step;
        this.#moved();
      }
      if (step >= STEPS) this.#stop();
      else requestAnimationFrame(advance);
    };
    advance();
  }

  #stop() {
    this.#setPlaying(false);
    this.#moved();
    this.#remember();
  }
}
