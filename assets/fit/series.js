// The series of a fit. A setup holds the one that the form shows as its own keys, and the rest in `others`.

const KEYS = ["data", "of", "measure", "start", "at", "scale", "fitsScale", "loss"];
export const MOST_SERIES = 8;

/** In their order, with the shown one at `place`. */
export function allSeries(setup) {
  if (!setup.data) return [];
  const shown = Object.fromEntries(KEYS.map((key) => [key, setup[key]]));
  return [...setup.others.slice(0, setup.place), shown, ...setup.others.slice(setup.place)];
}

/** The changes to a setup that give it these series, and show the one at `place`. */
const showing = (all, place) => ({ data: null, ...all[place], others: all.filter((_, k) => k !== place), place });

export const chosen = (setup, place) => showing(allSeries(setup), place);

export const removed = (setup) => showing(setup.others, Math.max(0, setup.place - 1));

/** Dated series keep their distance in time, and none begins before the run does. */
export function added(setup, series) {
  const all = allSeries(setup);
  const isDated = ({ data }) => data.isCalendar && data.origin !== undefined;
  const first = isDated(series) && all.find(isDated);
  const start = first ? first.start + series.data.origin - first.data.origin : series.start;
  const delayed = (each) => (start < 0 && isDated(each) ? { ...each, start: each.start - start } : each);
  return showing([...all, { ...series, start }].map(delayed), all.length);
}

/** The changes to a setup that load a saved fit. `units` is the plural of the model's unit of time. */
export function setupOf(saved, model, units) {
  const all = saved.series.map(({ by, x, ends, y, tested, dates, name, source, ...series }) => ({
    data: {
      by, x, y, tested,
      ends: ends.length ? ends : x,
      name: name || series.match.join(" + "),
      source: source || "A saved fit",
      timeUnit: model.time_unit,
      shown: dates ?? x,
      axis: dates ? "" : `${by === "time" ? "Time" : "Age"} (${units})`,
    },
    of: series.match,
    measure: series.measure,
    start: x[0],
    at: series.at,
    scale: series.scale ?? 1,
    fitsScale: series.scale === null,
    loss: series.noise,
  }));
  const bounds = saved.vary.map((each) => ({ ...each, model: model.digest }));
  return { ...showing(all, 0), bounds, wide: saved.search_widely };
}
