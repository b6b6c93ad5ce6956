// Pieces that the figures of the Thresholds and Stability pages share.

/** A Plotly axis for a parameter's range. */
export function parameterAxis(title, { low, high, log }) {
  return {
    title: { text: title },
    type: log ? "log" : "linear",
    range: [low, high].map((end) => (log ? Math.log10(end) : end)),
    ...decades(low, high, log),
  };
}

// Over a few decades Plotly would label every digit between them.
const decades = (low, high, log) => (log && high / low > 50 ? { dtick: 1, minexponent: 3 } : {});

/** An annotation's position: unlike a trace's or a shape's, it is given as a logarithm on a log axis. */
export const annotationAt = (value, { log }) => (log ? Math.log10(value) : value);

/** A line across the plot at a parameter's present value. */
export function presentLine(value, theme) {
  const label = {
    text: "now",
    textposition: "end",
    textangle: 0,
    xanchor: "left",
    yanchor: "top",
    font: { color: theme.muted, size: theme.font - 1 },
  };
  return {
    type: "line",
    x0: value,
    x1: value,
    yref: "paper",
    y0: 0,
    y1: 1,
    layer: "below",
    line: { color: theme.muted, width: 1 },
    label,
  };
}

/** A dotted line across the plot at a level. Plotly does not escape `text`, so it must be our own. */
export function levelLine(level, text, theme, color = theme.text) {
  const label = { text, textposition: "end", yanchor: "bottom", font: { color, size: theme.font - 1 } };
  return {
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: level,
    y1: level,
    line: { color, width: 1.2, dash: "dot" },
    label,
  };
}

export function presentPoint(x, y, theme, extra = {}) {
  const marker = { size: 12, color: theme.text, line: { color: theme.surface, width: 2.5 } };
  return {
    type: "scatter",
    name: "Now",
    mode: "markers",
    x: [x],
    y: [y],
    marker,
    cliponaxis: false,
    showlegend: false,
    ...extra,
  };
}

/** Plotly never wraps a hover label. */
export const wrapped = (text) => text.replace(/(.{1,48})(\s+|$)/g, "$1\n").trimEnd();
