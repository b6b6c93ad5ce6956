// A country's population pyramid and contact matrix, sized for the sidebar.

const MARGIN = { l: 40, r: 6, t: 6, b: 36 };

/** "0–4", "5–9", ... and "100+" for the last, from the groups' lower ends. */
export const groupLabels = (ages) => ages.map((age, i) => (i + 1 < ages.length ? `${age}–${ages[i + 1] - 1}` : `${age}+`));

/** Each group's middle, with the open one as wide as the one before it. */
const middles = (ages) => ages.map((age, i) => age + (i + 1 < ages.length ? ages[i + 1] - age : age - ages[i - 1]) / 2);

export function pyramidFigure({ ages, women, men }, theme) {
  const total = [...women, ...men].reduce((sum, count) => sum + count, 0);
  const shares = (counts) => counts.map((count) => (100 * count) / total);
  const reach = Math.ceil(Math.max(...shares(women), ...shares(men)));
  const ticks = [-reach, -reach / 2, 0, reach / 2, reach];
  const side = (name, counts, sign, color) => ({
    type: "bar",
    orientation: "h",
    name,
    x: shares(counts).map((share) => sign * share),
    y: middles(ages),
    customdata: groupLabels(ages).map((label, i) => [label, counts[i]]),
    marker: { color },
    hovertemplate: `${name}, %{customdata[0]}<br><b>%{customdata[1]:,.0f}</b><extra></extra>`,
  });
  const caption = (text, x) => ({ text, x, y: 1, xref: "paper", yref: "paper", showarrow: false });
  return {
    data: [side("Men", men, -1, theme.colors[0]), side("Women", women, 1, theme.colors[1])],
    layout: {
      barmode: "overlay",
      bargap: 0.15,
      showlegend: false,
      hovermode: "closest",
      margin: MARGIN,
      annotations: [caption("Men", 0), caption("Women", 1)],
      xaxis: { title: { text: "Share of all people (%)" }, range: [-1.1 * reach, 1.1 * reach], tickvals: ticks, ticktext: ticks.map((tick) => String(Math.abs(tick))) },
      yaxis: { title: { text: "Age (years)" } },
    },
  };
}

export function contactsFigure({ ages, values }, theme) {
  const labels = groupLabels(ages);
  const heatmap = {
    type: "heatmap",
    x: middles(ages),
    y: middles(ages),
    z: values,
    zmin: 0,
    text: labels.map((own) => labels.map((other) => `Aged ${own}, with ${other}`)),
    colorscale: theme.sequential,
    colorbar: { thickness: 8, xpad: 4 },
    hovertemplate: "%{text}<br><b>%{z:.3~g}</b> a day<extra></extra>",
  };
  return { data: [heatmap], layout: { margin: MARGIN, xaxis: { title: { text: "Contact's age (years)" } }, yaxis: { title: { text: "Own age (years)" } } } };
}
