// Turns what a figure builder returns into what Plotly is given: our look, and text that stays text.

const TEXT_KEYS = new Set([
  "name",
  "text",
  "hovertext",
  "ticktext",
  "labels",
  "label",
  "title",
  "categoryarray",
]);
const CATEGORY_KEYS = new Set(["x", "y", "customdata"]);
const isPlain = (value) => value?.constructor === Object;

/** Plotly reads tags in any text, and %{...} in a hover template. */
export const escapeText = (text) =>
  String(text)
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll("%{", "%&#123;")
    .replaceAll("\n", "<br>");

function escaped(value, isText = false) {
  if (typeof value === "string") return isText ? escapeText(value) : value;
  if (Array.isArray(value)) {
    return typeof value[0] === "number" && !isText ? value : value.map((entry) => escaped(entry, isText));
  }
  if (!isPlain(value)) return value;
  const entry = ([key, inner]) => [key, escaped(inner, TEXT_KEYS.has(key) || CATEGORY_KEYS.has(key))];
  return Object.fromEntries(Object.entries(value).map(entry));
}

function template(theme) {
  const small = { size: theme.font - 1, color: theme.muted };
  const title = { font: { size: theme.font, color: theme.muted }, standoff: 8 };
  const axis = {
    gridcolor: theme.grid,
    linecolor: theme.border,
    tickcolor: theme.border,
    zeroline: false,
    tickfont: small,
    title,
  };
  const flat = {
    ...axis,
    automargin: true,
    exponentformat: "power",
    minexponent: 4,
    separatethousands: true,
  };
  const wall = { ...axis, showbackground: false, gridcolor: theme.border, exponentformat: "power" };
  const colorbar = {
    thickness: 10,
    outlinewidth: 0,
    tickfont: small,
    exponentformat: "power",
    xpad: 6,
    ypad: 0,
  };
  const field = [
    { colorscale: theme.sequential, colorbar: { ...colorbar, title: { font: title.font, side: "right" } } },
  ];
  return {
    data: {
      scatter: [{ line: { width: theme.line, simplify: false } }],
      heatmap: field,
      contour: field,
      surface: field,
    },
    layout: {
      font: { family: theme.family, size: theme.font, color: theme.text },
      colorway: theme.colors,
      paper_bgcolor: theme.surface,
      plot_bgcolor: theme.surface,
      margin: { l: 52, r: 14, t: 10, b: 40 },
      xaxis: { ...flat, showline: true, ticks: "outside", ticklen: 4 },
      yaxis: { ...flat, ticks: "outside", ticklen: 4 },
      scene: { xaxis: wall, yaxis: wall, zaxis: wall },
      legend: {
        orientation: "h",
        x: 0,
        y: 1.01,
        yanchor: "bottom",
        font: { size: theme.font },
        bgcolor: "rgba(0,0,0,0)",
      },
      hoverlabel: {
        bgcolor: theme.surface,
        bordercolor: theme.border,
        font: { color: theme.text },
        namelength: -1,
      },
      annotationdefaults: { showarrow: false, font: small },
    },
  };
}

/** `revision` names what is plotted: while it stays the same, zoom, camera and hidden traces do too. */
export function styled({ data, layout = {}, config = {} }, theme, revision) {
  // On a touch screen a swipe over a figure must scroll the page.
  const dragmode = matchMedia("(pointer: coarse)").matches && !layout.scene ? { dragmode: false } : {};
  return {
    data: escaped(data),
    layout: { template: template(theme), uirevision: revision, ...dragmode, ...escaped(layout) },
    config: { displayModeBar: false, showSendToCloud: false, showTips: false, typesetMath: false, ...config },
  };
}

const isGrid = (trace) => trace.z?.[0]?.length !== undefined;
// A float32 spelt as a double shows nine digits that mean nothing.
const cell = (values, i) => (values instanceof Float32Array ? Number(values[i].toPrecision(7)) : values[i]);

/** The plotted numbers as `{columns, rows}`: one row a point. */
export function tableOf({ data, layout = {} }) {
  const axes = layout.scene ?? layout;
  const [x, y] = ["x", "y"].map((axis) => axes[`${axis}axis`]?.title?.text ?? axis);
  const grid = data.find(isGrid);
  if (grid) {
    const point = (row, j, i) => [grid.x ? cell(grid.x, i) : i, grid.y ? cell(grid.y, j) : j, cell(row, i)];
    const rows = grid.z.flatMap((row, j) => Array.from(row, (_, i) => point(row, j, i)));
    return { columns: [x, y, grid.name ?? grid.colorbar?.title?.text ?? "value"], rows };
  }
  const points = (trace) =>
    Array.from(trace.x, (_, i) => [trace.name ?? "", cell(trace.x, i), cell(trace.y, i)]);
  return { columns: ["series", x, y], rows: data.filter((trace) => trace.x && trace.y).flatMap(points) };
}
