// The table of outcomes. Entries are those of comparison.js.

import { formatNumber, formatPercent, plural } from "../core/format.js";
import { moment } from "../explore/quantities.js";

/** Cases can be set against each other only when they were counted over the same time. */
export const sameSpan = (a, b) => a.time_unit === b.time_unit && a.t_end === b.t_end;

function averted({ outcome }, baseline) {
  const base = baseline?.outcome;
  if (base?.cases == null || outcome.cases == null || !sameSpan(outcome, base)) return null;
  return base.cases - outcome.cases;
}

/** Each column has a `title`, an exact `value(entry)` for a spreadsheet, and a `text(value, entry)` to read. */
function columnsOf(entries, quantity) {
  const baseline = entries.find((entry) => entry.isBaseline);
  const some = (has) => entries.some(({ outcome }) => has(outcome));
  const curve = ({ outcome }) => (Object.hasOwn(outcome.curves, quantity.name) ? outcome.curves[quantity.name] : {});
  const digits = (value) => formatNumber(value, 4);
  const r0 = (value, { outcome }) => digits(value) + (value == null || outcome.r0_is_threshold ? "" : " *");
  const time = (value, { outcome }) => (value == null ? "–" : value === 0 ? "at the start" : moment(outcome, value));
  const share = (entry) =>
    averted(entry, baseline) === null || !baseline.outcome.cases
      ? null
      : averted(entry, baseline) / baseline.outcome.cases;
  const hasCases = some(({ cases }) => cases != null);
  const isCompared = hasCases && entries.length > 1;
  return [
    some(({ r0 }) => r0 != null) && { title: "R₀", value: ({ outcome }) => outcome.r0, text: r0 },
    some(({ r0_after }) => r0_after != null) && {
      title: "R₀ after the changes",
      value: ({ outcome }) => outcome.r0_after,
      text: r0,
    },
    { title: `Peak: ${quantity.label}`, value: (entry) => curve(entry).peak, text: digits },
    { title: "Time of the peak", value: (entry) => curve(entry).peak_time, text: time },
    { title: "At the end", value: (entry) => curve(entry).final, text: digits },
    hasCases && { title: "Cumulative cases", value: ({ outcome }) => outcome.cases, text: digits },
    isCompared && {
      title: "Cases averted",
      value: (entry) => averted(entry, baseline),
      text: (value, entry) => (entry.isBaseline ? "baseline" : digits(value)),
    },
    isCompared && {
      title: "Share averted",
      value: share,
      text: (value, entry) => (entry.isBaseline ? "" : formatPercent(value)),
    },
  ].filter(Boolean);
}

/** `{columns, rows}`, as text or with `exact` numbers. */
export function outcomeTable(entries, quantity, { exact = false } = {}) {
  const columns = columnsOf(entries, quantity);
  const cell = (entry, { value, text }) => (exact ? value(entry) : text(value(entry), entry));
  return {
    columns: ["Scenario", ...columns.map(({ title }) => title)],
    rows: entries.map((entry) => [entry.name, ...columns.map((column) => cell(entry, column))]),
  };
}

/** What a reader must know to take the table rightly. */
export function caveats(entries) {
  const baseline = entries.find((entry) => entry.isBaseline);
  const span = ({ t_end, time_unit }) => `${formatNumber(t_end, 6)} ${t_end === 1 ? time_unit : plural(time_unit)}`;
  const notes = [];
  if (baseline?.outcome.cases != null) {
    const base = baseline.outcome;
    const against =
      entries.length > 1 ? ` Cases averted are against “${baseline.name}”; a negative number means more cases.` : "";
    notes.push(
      `Cumulative cases are the incidence summed over ${span(base)}, in the model's own unit of people.${against}`,
    );
    for (const { name, outcome } of entries) {
      if (!sameSpan(outcome, base))
        notes.push(`“${name}” runs for ${span(outcome)}, so its cases cannot be set against the baseline's.`);
      else if (outcome.title !== base.title)
        notes.push(`“${name}” is of another model. Check that the two count people alike.`);
    }
  }
  if (entries.some(({ outcome }) => outcome.r0_after != null)) {
    notes.push("R₀ is at the values before any schedule. R₀ after the changes holds steps and ramps where they end.");
  }
  if (entries.some(({ outcome }) => outcome.r0 != null && outcome.repeats)) {
    notes.push("R₀ leaves out seasons and repeated campaigns, so it may not be the threshold. Explore gives the periodic R₀.");
  }
  if (entries.some(({ outcome }) => outcome.r0 != null && !outcome.r0_is_threshold)) {
    notes.push("* No threshold: infected people arrive from outside, and this is R₀ without them.");
  }
  return [...notes, ...new Set(entries.flatMap(({ outcome }) => (outcome.r0 == null ? outcome.r0_notes : [])))];
}
