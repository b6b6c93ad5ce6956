// The live loop: one request in flight, the newest values win, and an old picture never passes for new.

import { progressText, watchProgress } from "./progress.js";
import { attempt, pauseAfter, waitingText } from "./request.js";
import { setRefusal, setWaiting, whileBusy } from "./status.js";
import { store } from "./store.js";

const QUICK = 0.03; // seconds; an answer that takes longer must not hold up the picture

const elementOf = (mark) => mark.element ?? mark;

/** Marks what shows an answer as "current", "updating", "waiting" or "refused"; the styles do the rest. */
export function markState(marks, state, note = "") {
  for (const element of marks.map(elementOf)) {
    if (element.dataset.state !== state) element.dataset.state = state;
    if ((element.dataset.note ?? "") !== note) element.dataset.note = note;
  }
}

export function markWaiting(marks, refusal) {
  markState(
    marks,
    "waiting",
    refusal.kind === "preparing" ? waitingText(refusal) : "Out of date: waiting for the server",
  );
}

/** An analysis that does not apply is no mistake: its reason takes the picture's place. */
export function showRefusal(owner, marks, refusal) {
  if (!refusal.kind) throw refusal; // a fault in the page, not an answer from the server
  const figures = marks.filter((mark) => mark.clear);
  if (refusal.kind === "not-applicable" && figures.length) {
    setRefusal(owner, null);
    markState(marks, "refused");
    markState(figures, "current");
    for (const figure of figures) figure.clear(refusal.message);
  } else {
    setRefusal(owner, refusal);
    markState(marks, "refused", "Out of date: these values were refused");
  }
}

/**
 * Options: `route`; `body(scenario, {dragging})`, or null to ask nothing; `draw(answer, body)`; `marks`, the
 * figures and elements that show the answer; `whenVisible`, to ask only while one of them is in view;
 * `settled`, not to ask during a drag; `after`, a loop whose request in flight is answered first; `rides`, the
 * name under which that loop's request can ask for this answer too, which it does while the answer is quick:
 * during a drag, or if `settled` after one; `progress`, to show how far a long run has come.
 */
export class LiveLoop {
  #options;
  #signal;
  #answered = null; // the body of the request whose answer is on show
  #running = false;
  #inFlight = null;
  #inView = new Set();
  #riders = [];
  #seconds = Infinity; // what the last answer cost the server
  #fullSeconds = 0; // the same, for the last answer that was asked for outside a drag

  constructor(options, signal) {
    this.#options = { body: (scenario) => ({ scenario }), marks: [], ...options };
    this.#signal = signal;
    signal.addEventListener("abort", () => setRefusal(this, null));
    store.subscribe((change) => (change.model ? this.refresh() : this.#wake()), signal);
    if (options.rides) options.after.#riders.push(this);
    if (options.whenVisible) this.#watchVisibility();
    queueMicrotask(() => this.#wake()); // once the page that made this loop has finished mounting
  }

  /** Whether another answer is on its way. */
  get running() {
    return this.#running;
  }

  /** Ask again, even for an unchanged body. */
  refresh() {
    this.#answered = null;
    this.#wake();
  }

  #watchVisibility() {
    const observer = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries)
        this.#inView[isIntersecting ? "add" : "delete"](target);
      this.#wake();
    });
    for (const mark of this.#options.marks) observer.observe(elementOf(mark));
    this.#signal.addEventListener("abort", () => observer.disconnect());
  }

  /** Whether the next answer should come with that of the loop `after`. */
  #wouldRide() {
    const { after, rides, settled } = this.#options;
    if (!rides || !after.#running || !(settled || store.dragging)) return false;
    const allowed = Math.max(QUICK, store.dragging ? after.#seconds : after.#fullSeconds);
    return Number.isFinite(this.#seconds + after.#seconds) && this.#seconds <= allowed;
  }

  /** The request to send now, or null. With `riding`, the one that the loop `after` is to carry. */
  #due(riding = false) {
    const { body, marks, settled, whenVisible } = this.#options;
    const wanted = this.#signal.aborted ? null : body(store.scenario, { dragging: store.dragging });
    const key = JSON.stringify(wanted);
    if (!wanted || key === this.#answered?.key) {
      if (!wanted) this.#forgetRefusal();
      if (!wanted || this.#answered.drawn) markState(marks, "current");
      return null;
    }
    if (!marks.some((mark) => elementOf(mark).dataset.state === "waiting")) markState(marks, "updating");
    const held = (settled && store.dragging) || (whenVisible && !this.#inView.size);
    if (held) this.#forgetRefusal();
    return held || riding !== this.#wouldRide() ? null : { body: wanted, key, isPreview: store.dragging };
  }

  /** It was about other values, and no answer is coming that would take it back. */
  #forgetRefusal() {
    setRefusal(this, null);
    if (!this.#answered?.drawn) this.#answered = null;
  }

  #wake() {
    if (this.#running || !this.#due()) return;
    this.#running = true;
    whileBusy(() => this.#run()).finally(() => setWaiting(this, null));
  }

  async #run() {
    const { marks, after } = this.#options;
    let failures = 0;
    try {
      for (let due = this.#due(); due; due = this.#due()) {
        if (after?.#inFlight) {
          await Promise.allSettled([after.#inFlight]);
          if (!(due = this.#due())) return;
        }
        const model = store.model;
        const rides = this.#riders
          .map((rider) => ({ rider, due: !rider.#running && rider.#due(true) }))
          .filter(({ due }) => due);
        try {
          const answer = await this.#ask(due.body, rides.map(({ rider }) => rider.#options.rides));
          failures = 0;
          setWaiting(this, null);
          if (model !== store.model || this.#signal.aborted) continue;
          for (const { rider, due } of rides) {
            const carried = answer.also?.[rider.#options.rides];
            if (carried) rider.#show(carried, due);
            else rider.#seconds = Infinity; // so it asks for itself, and hears why
          }
          await this.#show(answer, due);
        } catch (error) {
          if (this.#signal.aborted) return;
          this.#seconds = Infinity;
          for (const rider of this.#riders) rider.#wake();
          if (error.transient) {
            setWaiting(this, error);
            markWaiting(marks, error);
            await pauseAfter(error, failures++, this.#signal);
          } else if (model === store.model) {
            this.#answered = { key: due.key, drawn: false };
            showRefusal(this, marks, error);
          }
        }
        for (const rider of this.#riders) rider.#wake();
      }
    } finally {
      this.#running = false;
      for (const rider of this.#riders) rider.#wake();
    }
  }

  #ask(wanted, also) {
    const { route, marks, progress } = this.#options;
    const body = also.length ? { ...wanted, also } : wanted;
    this.#inFlight = attempt(route, body, this.#signal).finally(() => (this.#inFlight = null));
    if (progress)
      watchProgress(route, body, this.#inFlight, (share) => {
        markState(marks, "waiting", progressText(share));
        for (const mark of marks) elementOf(mark).style.setProperty("--progress", share);
      });
    return this.#inFlight;
  }

  #show(answer, due) {
    setRefusal(this, null);
    markState(this.#options.marks, "current");
    this.#answered = { key: due.key, drawn: true };
    this.#seconds = answer.seconds ?? Infinity;
    if (!due.isPreview) this.#fullSeconds = answer.seconds ?? 0;
    return this.#options.draw(answer, due.body);
  }
}
