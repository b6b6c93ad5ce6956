// Sensitivity as horizontal bars: the tornado chart of elasticities, and Sobol indices.

const ROW = 34;

/** A figure's height for this many parameters. */
export const heightFor = (rows) => `${Math.max(260, 100 + ROW * rows)}px`;

function barLayout(parameters, title, theme, width) {
  const ticktext = parameters.map(({ brief, label }) => (width > 560 ? label : brief));
  return {
    barmode: "group",
    bargap: 0.28,
    showlegend: true,
    xaxis: { title: { text: title }, zeroline: true, zerolinecolor: theme.muted },
    yaxis: {
      tickvals: parameters.map((_, i) => i),
      ticktext,
      range: [parameters.length - 0.5, -0.5],
      showgrid: false,
      fixedrange: true,
      ticks: "",
      ticklabelstandoff: 6,
    },
    legend: { xref: "container", x: 0, y: 1, yref: "container", yanchor: "top" },
    margin: { t: width > 560 ? 34 : 52 },
    uirevision: parameters.map(({ name }) => name).join(),
  };
}

function bars(parameters, name, valueOf, color) {
  const x = parameters.map(valueOf);
  return {
    type: "bar",
    orientation: "h",
    name,
    x,
    y: x.map((_, i) => i),
    marker: { color },
    hovertext: parameters.map(({ label }) => label),
    hovertemplate: "%{hovertext}: %{x:.4~g}",
  };
}

/** `series` is a list of `{label, byParameter}`; `parameters` come sorted. */
export function tornadoFigure(parameters, series, theme, { width }) {
  const trace = ({ label, byParameter }, i) => ({
    ...bars(parameters, label, ({ name }) => byParameter.get(name) ?? null, theme.color(i)),
    texttemplate: "%{x:+.3~f}",
    textposition: "outside",
    textfont: { size: theme.font - 2, color: theme.muted },
    constraintext: "none",
    cliponaxis: false,
  });
  const rows = parameters.map(({ name }) => [name, ...series.map(({ byParameter }) => byParameter.get(name))]);
  const layout = barLayout(parameters, "% change for a 1% rise in the parameter", theme, width);
  const reach = Math.max(...rows.flatMap(([, ...values]) => values.map((value) => Math.abs(value ?? 0))));
  layout.xaxis.range = [-1, 1].map((side) => side * reach * (width > 560 ? 1.15 : 1.45));
  return {
    data: series.map(trace),
    layout,
    table: { columns: ["parameter", ...series.map(({ label }) => label)], rows },
  };
}

const SOBOL_COLUMNS = ["parameter", "first_order", "first_order_margin", "total", "total_margin"];

/** `indices` come sorted, each with its parameter's `name` and `label`. */
export function sobolFigure(indices, theme, { width }) {
  const trace = ([key, name], i) => ({
    ...bars(indices, name, (index) => index[key], theme.color(i)),
    error_x: { array: indices.map((index) => index[`${key}_margin`]), color: theme.text, thickness: 1.2, width: 3 },
  });
  return {
    data: [
      ["first_order", "Alone (first order)"],
      ["total", "With interactions (total)"],
    ].map(trace),
    layout: barLayout(indices, "Share of the variance", theme, width),
    table: { columns: SOBOL_COLUMNS, rows: indices.map((index) => SOBOL_COLUMNS.map((key) => index[key])) },
  };
}
