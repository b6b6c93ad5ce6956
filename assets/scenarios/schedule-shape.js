// A schedule's values over time: where a new one starts, and the sketch that shows it.

import { formatNumber } from "../core/format.js";
import { svg } from "../core/ui.js";

const [WIDTH, HEIGHT, LEFT, EDGE] = [252, 52, 50, 7];
const YEAR = { day: 365, week: 52, month: 12, year: 1 };
const MAX_CYCLES = 40;

export const rounded = (value) => Number(value.toPrecision(2));

/** A value that differs visibly from the base, and that the parameter may take. */
function otherValue(parameter, base) {
  if (parameter.switch) return base ? 0 : 1;
  const doubled = Math.min(parameter.max, rounded(base > 0 ? 2 * base : (base + parameter.max) / 2));
  return doubled > base ? doubled : rounded(base / 2);
}

/** A schedule of this kind, which keeps what it can of the one that it replaces. */
export function freshSchedule(kind, { parameter, base, end, unit }, replaced) {
  if (kind === "season") {
    const room = parameter.domain.endsWith("proportion") && base > 0 ? 1 / base - 1 : 1;
    const period = YEAR[unit.toLowerCase().replace(/s$/, "")] ?? rounded(end / 4);
    return { kind, amplitude: Math.min(0.2, Math.floor(100 * room) / 100), period, peak: 0 };
  }
  const { times, values } = replaced?.times
    ? replaced
    : { times: [rounded(end / 10)], values: [otherValue(parameter, base)] };
  if (kind === "steps" || times.length > 1) return { kind, times, values };
  return { kind, times: [times[0], laterTime(times[0], end)], values: [base, values[0]] };
}

export const laterTime = (time, end) => Number((time + rounded(end / 10)).toPrecision(12));

/** The corners `[t, value]` of the schedule's graph, which may run past both ends of the run. */
function corners(schedule, base, end) {
  if (schedule.kind === "season") {
    const { amplitude, period, peak = 0 } = schedule;
    const shown = Math.max(period, end / MAX_CYCLES); // any closer, and the waves merge into a band
    const at = (t) => [t, base * (1 + amplitude * Math.cos((2 * Math.PI * (t - peak)) / shown))];
    return Array.from({ length: 481 }, (_, i) => at((end * i) / 480));
  }
  const { kind, times, values } = schedule;
  const before = (i) => (i === 0 ? base : kind === "steps" ? values[i - 1] : values[i]);
  const inner = times.flatMap((t, i) => [
    [t, before(i)],
    [t, values[i]],
  ]);
  return [[Math.min(0, times[0]), base], ...inner, [Math.max(end, times.at(-1)), values.at(-1)]];
}

export function sketch(schedule, { base, end }) {
  const points = corners(schedule, base, end);
  const [low, high] = [Math.min, Math.max].map((extreme) => extreme(...points.map(([, value]) => value)));
  const x = (t) => ((WIDTH - LEFT) * t) / end;
  const y = (value) => (high > low ? EDGE + ((HEIGHT - 2 * EDGE) * (high - value)) / (high - low) : HEIGHT / 2);
  const label = (value, left, top, anchor) =>
    svg("text", { x: left, y: top, "text-anchor": anchor }, formatNumber(value, 2));
  const description = `From ${formatNumber(low)} to ${formatNumber(high)} over the run`;
  return svg(
    "svg",
    { class: "schedule-sketch", viewBox: `0 0 ${WIDTH} ${HEIGHT + 12}`, role: "img", "aria-label": description },
    svg(
      "svg",
      { x: LEFT, width: WIDTH - LEFT, height: HEIGHT },
      svg("rect", { width: "100%", height: "100%", rx: 4 }),
      svg("polyline", { points: points.map(([t, value]) => `${x(t)},${y(value)}`).join(" ") }),
    ),
    ...[...new Set([low, high])].map((value) => label(value, LEFT - 4, y(value) + 3.5, "end")),
    label(0, LEFT, HEIGHT + 11, "start"),
    label(end, WIDTH, HEIGHT + 11, "end"),
  );
}
