// Several figures as the panels of one.

const GAP = 0.34; // of a panel's height, for its axis and title

/** The first figure's legend stands for all. The table gains a first column that numbers the figures. */
export function stacked(figures) {
  if (figures.length === 1) return figures[0];
  const height = 1 / (figures.length + GAP * (figures.length - 1));
  const layout = { ...figures[0].layout, uirevision: figures.map((figure) => figure.layout.uirevision).join() };
  const data = figures.flatMap((figure, k) => {
    const [suffix, top] = [k ? k + 1 : "", 1 - k * height * (1 + GAP)];
    layout[`xaxis${suffix}`] = { ...figure.layout.xaxis, anchor: `y${suffix}` };
    layout[`yaxis${suffix}`] = { ...figure.layout.yaxis, anchor: `x${suffix}`, domain: [Math.max(0, top - height), top] };
    return figure.data.map((trace) => ({
      ...trace,
      ...(trace.mode === "markers" && { name: "Data" }),
      ...(k > 0 && { showlegend: false }),
      xaxis: `x${suffix}`,
      yaxis: `y${suffix}`,
    }));
  });
  const columns = ["series", "time or age", ...figures[0].table.columns.slice(1)];
  const rows = figures.flatMap((figure, k) => figure.table.rows.map((row) => [k + 1, ...row]));
  return { data, layout, table: { columns, rows } };
}
