// A paper's figure, from the numbers that the server recomputed.

const STYLES = {
  solid: { mode: "lines" },
  dashed: { mode: "lines", line: { dash: "dash" } },
  dots: { mode: "markers" },
};

const titled = (text) => ({ title: { text } });
const thresholdLine = (theme) => ({
  type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, layer: "below",
  line: { color: theme.muted, width: 1, dash: "dot" },
});

function lines({ curves, unit, log, from_zero }, theme) {
  // A label that repeats, such as "as printed", marks a companion of the curve before it.
  const isCompanion = ({ label }) => curves.filter((curve) => curve.label === label).length > 1;
  const trace = ({ x, y, label, color, style }, i) => ({
    x,
    y,
    name: isCompanion({ label }) ? `${curves[i - 1].label}, ${label}` : label || unit,
    showlegend: !isCompanion({ label }),
    legendgroup: String(isCompanion({ label }) ? i - 1 : i),
    mode: STYLES[style].mode,
    line: { color: theme.color(color), ...STYLES[style].line },
    marker: { color: theme.color(color), size: 6 },
  });
  const yaxis = { ...titled(unit), ...(log ? { type: "log", dtick: 1 } : { rangemode: from_zero ? "tozero" : "normal" }) };
  const shapes = curves[0].show === "r0" && from_zero ? [thresholdLine(theme)] : [];
  return {
    data: curves.map(trace),
    layout: { xaxis: titled(curves[0].x_title), yaxis, shapes, showlegend: curves.length > 1, legend: { tracegroupgap: 0 } },
  };
}

function field({ curves: [{ x, y, z, x_title, y_title, show }], unit, kind }, theme) {
  const isDifference = show.includes("-");
  const scale = isDifference ? { colorscale: theme.diverging, zmid: 0 } : {};
  const data = [{ type: "heatmap", x, y, z, name: unit, zsmooth: kind === "map" && "best", colorbar: titled(unit), ...scale }];
  if (show === "r0") {
    const contours = { coloring: "none", start: 1, end: 1, size: 1, showlabels: true, labelfont: { color: theme.danger } };
    data.push({ type: "contour", x, y, z, contours, line: { color: theme.danger, width: 2 }, showlegend: false, hoverinfo: "skip" });
  }
  return { data, layout: { xaxis: titled(x_title), yaxis: titled(y_title) } };
}

export const paperFigure = (answer, theme) => (answer.curves[0].z ? field : lines)(answer, theme);

/** Keeps the figure in `holder` drawn. `scenarioOf` turns the visitor's scenario into the one to draw. */
export function followFigure(page, holder, scenarioOf = () => undefined) {
  const { route, body } = JSON.parse(holder.dataset.request);
  const figure = page.figure(holder.querySelector("[data-figure]").dataset.figure);
  page.live({
    route,
    body: (scenario) => ({ ...body, scenario: scenarioOf(scenario) ?? body.scenario }),
    draw: (answer) => figure.draw((theme) => paperFigure(answer, theme)),
    marks: [figure],
    whenVisible: true,
  });
}
