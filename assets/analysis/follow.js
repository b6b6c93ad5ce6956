// Keeps a streamed analysis in step with the scenario and the view.

import { markState } from "../core/live.js";
import { setRefusal } from "../core/status.js";
import { store } from "../core/store.js";
import { seasonsOf } from "./seasons.js";

const HAND_AT_REST = 250; // milliseconds

/**
 * `request()` says what is wanted now, or null while the analysis is out of sight. `job(request, tools)` is an
 * async generator that yields each time it has drawn. During a drag a job is left to draw once before the next
 * takes its place, so that the picture follows the hand; a `settled` one waits for the release.
 */
export function follow(page, choices, { progress, marks, request, job, settled = false }) {
  const stream = page.stream(progress);
  let started = null;
  let undrawn = false;
  let held = false;

  function wake() {
    const wanted = request();
    const key = JSON.stringify(wanted);
    if (!wanted) return leave();
    if (key === started && !held) return;
    held = settled && store.dragging;
    if (held) return markState(marks, "updating");
    if (store.dragging && undrawn) return;
    started = key;
    undrawn = true;
    stream
      .run((tools) => run(wanted, tools), { marks })
      .then((finished) => {
        if (started !== key || finished) return;
        undrawn = false;
        if (choices.ready) wake();
      });
  }

  async function run(wanted, tools) {
    // Until the job has drawn, what is on show still belongs to the one before.
    const ask = (route, body) =>
      tools.ask(route, body).finally(() => undrawn && !tools.signal.aborted && markState(marks, "updating"));
    for await (const _ of job(wanted, { ...tools, ask })) {
      markState(marks, "current");
      undrawn = false;
      if (choices.ready) wake();
      // A hand that is still moving will soon want another picture, so the server is not yet asked to refine this one.
      if (store.dragging) await new Promise((resolve) => setTimeout(resolve, HAND_AT_REST));
      tools.signal.throwIfAborted();
    }
  }

  function leave() {
    if (started === null) return;
    started = null;
    undrawn = held = false;
    setRefusal(stream, null);
    if (stream.running) stream.run(async () => {});
  }

  choices.subscribe(wake, () => (leave(), markState(marks, "updating")));
}

/** The scenario without what an analysis sets or ignores, so that changing those asks for nothing new. */
export function scenarioWithout(names, { timeless = false, seasons = false } = {}) {
  const { name, parameters = {}, ...rest } = store.scenario;
  if (timeless) for (const key of ["t_end", "tolerance", "schedules", "start"]) delete rest[key];
  return {
    ...rest,
    ...(timeless && seasons && seasonsOf(store.scenario)),
    parameters: Object.fromEntries(Object.entries(parameters).filter(([key]) => !names.includes(key))),
  };
}
