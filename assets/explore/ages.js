// Figures along age: the heatmap, one time's profile, and the rates.

import { edgesOf } from "../core/colours.js";
import { extentOf, fixedTo } from "../core/drag/ranges.js";
import { formatNumber } from "../core/format.js";
import { labelOf, shownUnit } from "../core/symbols.js";
import { fade } from "../core/theme.js";
import {
  ageTitle,
  equilibriumName,
  largest,
  moment,
  scheduleMarks,
  timeTitle,
  withUnit,
} from "./quantities.js";
import { agePulseMarks, timePulseMarks, untrustedMarks } from "./marks.js";
import { LOG_DECADES, shading } from "./shading.js";

const RATE_ROW = 190; // pixels

const stateOf = (model, density) => model.states.find(({ name }) => name === density.name);

/** A total's unit is spread over age, but a share of each age is not. */
const densityUnit = (model, { unit, show }) =>
  show === "mean" ? shownUnit(unit) : `${shownUnit(unit)} per ${model.time_unit} of age`.trim();

const agesShown = ({ ages, span }) => fixedTo([span[0], Number(edgesOf(ages)[1].toPrecision(6))]);

export function heatmapFigure({ model, scenario, run, log }, theme, holdTop = (_, top) => top) {
  const { density } = run;
  const state = stateOf(model, density);
  const { ticks, ...colours } = shading(density.values, log, theme, (top) => holdTop(`${state.name} ${log}`, top));
  const value = colours.customdata ? "customdata" : "z";
  return {
    data: [
      {
        type: "heatmap",
        name: state.label,
        x: density.t,
        y: density.ages,
        ...colours,
        zsmooth: "fast",
        colorbar: { ...ticks, title: { text: densityUnit(model, state) } },
        hovertemplate: `time %{x:.4~g}, age %{y:.3~g}<br><b>%{${value}:.3~g}</b><extra></extra>`,
      },
    ],
    layout: {
      xaxis: { title: { text: timeTitle(model) }, showgrid: false, ...fixedTo([density.t[0], density.t.at(-1)]) },
      yaxis: {
        title: { text: ageTitle(model, state.axis) },
        showgrid: false,
        uirevision: `${model.digest} ${state.name}`,
        ...agesShown(density),
      },
      shapes: [
        ...scheduleMarks(scenario, density.t.at(-1), theme, { labelled: false }),
        ...timePulseMarks(run, theme, { onHeatmap: true }),
        ...agePulseMarks(run, state.axis, theme, { onHeatmap: true }),
        ...untrustedMarks(run, theme),
      ],
      margin: { t: 10, r: 84 },
    },
  };
}

/** An open axis keeps everyone past its end in one class, which a profile cannot show. */
function olderThanShown({ tail, span, ages, values }, frame, { unit }, isPreview) {
  const shown = values.reduce((sum, row) => sum + row[frame], 0) * (ages[1] - ages[0]);
  if (!(tail[frame] > 0.01 * shown)) return [];
  // A number that changed with every picture of a drag would have Plotly lay the figure out each time.
  const text = `and ${isPreview ? "more" : `${formatNumber(tail[frame])} ${shownUnit(unit)}`} beyond ${formatNumber(span[1])} →`;
  return [{ text, xref: "paper", yref: "paper", x: 1, y: 1, xanchor: "right", yanchor: "top" }];
}

/** While it plays, the axis holds the whole run's range, so that the profile is seen to rise and fall. */
export function profileFigure({ model, scenario, run, frame, equilibrium, log, playing, isPreview }, theme) {
  const { density } = run;
  const state = stateOf(model, density);
  const color = theme.color(model.states.indexOf(state));
  const top = largest(density.values.map(largest));
  const shown = (values) =>
    log ? values.map((value) => (value > top * 10 ** -LOG_DECADES ? value : NaN)) : values;
  const now = {
    name: `${labelOf(state)}, ${moment(model, density.t[frame])}`,
    uid: "now",
    mode: "lines",
    x: density.ages,
    y: shown(Float64Array.from(density.values, (row) => row[frame])),
    line: { color },
    ...(!log && { fill: "tozeroy", fillcolor: fade(color, 0.12) }),
    hovertemplate: "%{y:.3~g}",
  };
  const data = [now];
  if (equilibrium?.profile?.name === density.name) {
    const { ages, values } = equilibrium.profile;
    const oldest = 1.5 * density.ages.at(-1) - 0.5 * density.ages.at(-2);
    const count = ages.findLastIndex((age) => age <= oldest * (1 + 1e-6)) + 1;
    data.push({
      name: equilibriumName(scenario, equilibrium),
      uid: "equilibrium",
      mode: "lines",
      x: ages.slice(0, count),
      y: shown(values.slice(0, count)),
      line: { color: theme.text, dash: "5px,4px", width: theme.line * 0.6 },
      hovertemplate: "%{y:.4~g}",
    });
  }
  const held = playing &&
    top > 0 && { autorangeoptions: { include: [log ? top * 10 ** -LOG_DECADES : Math.min(0, extentOf(density.values)[0]), top] } };
  return {
    data,
    layout: {
      xaxis: {
        title: { text: ageTitle(model, state.axis) },
        hoverformat: ".3~g",
        uirevision: `${model.digest} ${state.name}`,
        ...agesShown(density),
      },
      yaxis: {
        title: { text: state.show === "mean" ? shownUnit(state.unit) : "Density" },
        type: log ? "log" : "linear",
        rangemode: "tozero",
        nticks: 5,
        uirevision: `${model.digest} ${state.name} ${log}`,
        ...held,
      },
      annotations: olderThanShown(density, frame, state, isPreview),
      shapes: agePulseMarks(run, state.axis, theme, { onHeatmap: false }),
      showlegend: true,
      hovermode: "x unified",
      margin: { t: 26 },
    },
  };
}

/** The profiles worth a plot: those that vary with age, or all of them if none does. */
export function plottedRates(profiles) {
  const varying = profiles.filter(({ constant }) => constant == null);
  return varying.length ? varying : profiles;
}

export function ratesGrid(count, width) {
  const most = Math.max(1, Math.floor(width / 260));
  const rows = Math.ceil(count / most);
  return {
    rows,
    columns: Math.max(Math.min(most, 3), Math.ceil(count / rows)),
    height: rows * RATE_ROW + 20,
  };
}

export function ratesFigure({ model, profiles }, theme, { width, height }) {
  const { rows, columns } = ratesGrid(profiles.length, width);
  const layout = { showlegend: false, annotations: [], margin: { l: 0, r: 0, t: 0, b: 0 } };
  const data = profiles.map(({ name, axis, ages, values, matrix }, i) => {
    const entry = model.profiles.find((profile) => profile.name === name);
    const [label, unit] = [labelOf(entry), entry.unit];
    const [column, row, id] = [i % columns, Math.floor(i / columns), i ? i + 1 : ""];
    const across = [column / columns + 56 / width, (column + 1) / columns - 16 / width];
    const down = [1 - (row + 1) / rows + 50 / height, 1 - row / rows - 26 / height];
    const age = { text: ageTitle(model, axis), font: { size: theme.font - 1 }, standoff: 4 };
    layout[`xaxis${id}`] = {
      domain: across,
      anchor: `y${id}`,
      automargin: false,
      title: matrix ? { ...age, text: "Age of the contact" } : age,
    };
    layout[`yaxis${id}`] = {
      domain: down,
      anchor: `x${id}`,
      automargin: false,
      rangemode: "tozero",
      nticks: 4,
      ...(matrix && { title: age }),
    };
    layout.annotations.push({
      text: withUnit(label, unit),
      xref: "paper",
      yref: "paper",
      x: column / columns,
      y: down[1],
      yshift: 5,
      xanchor: "left",
      yanchor: "bottom",
      font: { color: theme.text, size: theme.font },
    });
    const placed = { name: label, x: ages, xaxis: `x${id}`, yaxis: `y${id}` };
    if (matrix)
      return {
        ...placed,
        type: "heatmap",
        y: ages,
        z: matrix,
        zmin: 0,
        showscale: false,
        hovertemplate: "%{y:.3~g} with %{x:.3~g}: <b>%{z:.3~g}</b><extra></extra>",
      };
    const color = theme.color(0);
    return {
      ...placed,
      mode: "lines",
      y: values,
      line: { color },
      fill: "tozeroy",
      fillcolor: fade(color, 0.1),
      hovertemplate: "age %{x:.3~g}: <b>%{y:.4~g}</b><extra></extra>",
    };
  });
  const points = ({ name, ages, values, matrix }) =>
    matrix
      ? matrix.flatMap((row, i) =>
          Array.from(row, (value, j) => [name, ages[i], ages[j], Number(value.toPrecision(3))]),
        )
      : Array.from(values, (value, i) => [
          name,
          Number(ages[i].toPrecision(7)),
          "",
          Number(value.toPrecision(7)),
        ]);
  return {
    data,
    layout,
    table: () => ({ columns: ["profile", "a", "a2", "value"], rows: profiles.flatMap(points) }),
  };
}
