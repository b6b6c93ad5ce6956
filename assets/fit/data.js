// Where a fit's data come from: an upload, or an example made from the model.

import { plural } from "../core/format.js";
import { patiently } from "../core/request.js";
import { whileBusy } from "../core/status.js";
import { store } from "../core/store.js";
import { openUpload } from "../tables/upload.js";
import { dataTrace, xAxis } from "./figures.js";

const MOST_OBSERVATIONS = 10_000;
const DAY = 86_400_000;
const SHAPES = [{ value: "series", label: "A time series" }, { value: "curve", label: "A survey by age" }];

/** `x` and `ends` are in the model's unit of time, and `shown` is x as the file has it. */
function observed({ data, length, x_unit }, shape, filename) {
  const known = (values) => values.filter((_, i) => data.y[i] !== null);
  const isYears = shape === "series" && (x_unit ?? data.x_unit) === "year" && data.x[0] / length >= 1500;
  const by = shape === "series" ? "time" : "age";
  const isPerPerson = by === "age" && data.y.length > 9 && known(data.y).every((y) => y === 0 || y === 1);
  const unit = plural((by === "time" && x_unit) || store.model.time_unit);
  return {
    by, name: data.name, source: filename, timeUnit: store.model.time_unit, isCalendar: Boolean(data.dates) || isYears,
    x: known(data.x), ends: known(data.ends), y: known(data.y),
    tested: data.tested ? known(data.tested) : isPerPerson ? known(data.y).map(() => 1) : null,
    origin: data.dates ? (Date.parse(data.dates[0].slice(0, 10)) / DAY) * length + known(data.x)[0] : known(data.x)[0],
    shown: known(data.dates ?? data.x.map((x) => (by === "time" ? x / length : x))),
    axis: data.dates ? "" : isYears ? "Year" : `${by === "time" ? "Time" : "Age"} (${unit})`,
  };
}

export function uploadData(ondata) {
  function review(answer, { shape, filename }) {
    const data = observed(answer, shape, filename);
    return {
      objection: () => data.x.length > MOST_OBSERVATIONS && `A fit takes at most ${MOST_OBSERVATIONS.toLocaleString("en")} values. Add up some rows.`,
      figure: (theme) => ({ data: [dataTrace(data, theme)], layout: { xaxis: xAxis(data), yaxis: { rangemode: "tozero" }, uirevision: data.y.join() } }),
      use: () => ondata(data),
    };
  }
  const hint = "Counts or levels over time, or a survey by age with its positives and the numbers tested. The file is read on the server and not kept there.";
  openUpload({ title: "Data to fit", hint, shapes: SHAPES, purpose: "observations", review });
}

/** The changes to a setup that load made-up counts from the present scenario. */
export async function exampleSetup(signal) {
  const { x, ends, y, match: of, measure, scale } = await whileBusy((onWait) => patiently("fit/example", { scenario: store.scenario }, { signal, onWait }));
  const timeUnit = store.model.time_unit;
  const data = { by: "time", name: "Made-up counts", source: null, timeUnit, x, ends, y, shown: x, axis: `Time (${plural(timeUnit)})` };
  return { data, of, measure, scale, fitsScale: false, start: 0, loss: "poisson" };
}
