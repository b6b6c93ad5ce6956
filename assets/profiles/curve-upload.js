// A table by age as a profile.

import { formatNumber, plural } from "../core/format.js";
import { store } from "../core/store.js";
import { select } from "../core/ui.js";
import { openUpload } from "../tables/upload.js";
import { JOINS } from "./points.js";
import { outline } from "./sketch.js";

const MOST_POINTS = 2000;
const OUTSIDE = [{ value: "hold", label: "Keep the end values" }, { value: "zero", label: "Zero" }];

/** A group's value holds over the group, or stands at its middle. A missing value is bridged. */
function curveOf({ x, ends, y, grouped }, { interpolation, outside }, [low, high]) {
  const known = x.map((_, i) => i).filter((i) => y[i] !== null);
  const isCentred = grouped && interpolation === "linear";
  const points = known.map((i) => [isCentred && ends[i] !== null ? (x[i] + ends[i]) / 2 : x[i], y[i]]);
  if (outside === "zero") {
    const [start, end] = [x[known[0]], ends[known.at(-1)] ?? Infinity];
    const sliver = 1e-6 * (high - low); // a line cannot jump, so it falls within this
    const [first, last] = [points[0], points.at(-1)];
    if (interpolation === "steps") {
      if (start > low) points.unshift([low, 0]);
      if (end < high) points.push([end, 0]);
    } else {
      if (start > low) points.unshift([start - sliver, 0], ...(first[0] > start ? [[start, first[1]]] : []));
      if (end < high) points.push([end - sliver, last[1]], [end, 0]);
    }
  }
  return { kind: "curve", x: points.map(([age]) => age), y: points.map(([, value]) => value), interpolation };
}

export function uploadCurve(profile, sample, apply) {
  const span = [sample.ages[0], sample.ages.at(-1)];
  const settings = { interpolation: "steps", outside: "hold" };
  const title = `${profile.label}${profile.unit ? ` (${profile.unit})` : ""}`;

  function review({ data }, { filename, changed }) {
    const setting = (label, key, options) => select(label, options, settings[key], (value) => ((settings[key] = value), changed()));
    const curve = () => curveOf(data, settings, span);
    const isShort = data.x[0] > span[0] || (data.ends.at(-1) ?? Infinity) < span[1];
    return {
      controls: [setting("Between the ages", "interpolation", JOINS), ...(isShort ? [setting("Outside the table's ages", "outside", OUTSIDE)] : [])],
      objection() {
        if (curve().x.length > MOST_POINTS) return `A profile takes at most ${MOST_POINTS} ages. Merge some rows.`;
        if (data.x[0] >= span[1]) return `The table starts past the model's last age, ${formatNumber(span[1])}. Check the unit of its ages.`;
      },
      figure(theme) {
        const corners = outline(curve(), span);
        const line = (name, x, y, style) => ({ name, x, y, mode: "lines", line: style, hovertemplate: "%{y:.4~g} at age %{x:.4~g}" });
        return {
          data: [
            line("As it is now", sample.ages, sample.values, { color: theme.muted, dash: "dot" }),
            line("From the table", corners.map(([age]) => age), corners.map(([, value]) => value), { color: theme.color(0) }),
          ],
          layout: {
            xaxis: { title: { text: `Age (${plural(store.model.time_unit)})` }, range: span },
            yaxis: { title: { text: profile.unit }, rangemode: "tozero", range: valuesWithin(corners, sample, span) },
            uirevision: JSON.stringify(data.y),
          },
        };
      },
      use: (signal) => apply({ ...curve(), source: `${filename}: ${data.name}`.slice(0, 200) }, signal),
    };
  }

  const hint = "A table of values by age, such as a life table. It is read on the server and not kept there.";
  openUpload({ title, hint, shapes: [{ value: "curve" }], purpose: "profile", review });
}

/** A life table goes on to ages, and rates, that the model never reaches. */
function valuesWithin(corners, sample, [, high]) {
  const beyond = corners.findIndex(([age]) => age >= high);
  const values = [0, ...corners.slice(0, beyond + 1).map(([, value]) => value), ...sample.values].filter(Number.isFinite);
  return [1.05 * Math.min(...values), 1.05 * Math.max(...values) || 1];
}
