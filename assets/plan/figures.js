// The Plan page's figures: the plan by age, and the best plans at other budgets.

import { fade } from "../core/colours.js";

/** A profile's bands as the corners of a staircase over the axis `[start, end]`. */
export const staircase = ({ x, y }, [start, end]) => ({ x: [start, ...x.slice(1), end], y: [...y, y.at(-1)] });

/** The quantities across and up: the cost goes across where there is one, and else the limit that was moved. */
export function budgetAxes({ objective }, limited, cost) {
  return cost === objective ? [objective, limited] : [limited, objective];
}

/** The plans on show, each with its name and its colour's number. */
export function plansOf({ best, today, uniform, statement }) {
  const name = !statement ? "Best so far" : best.feasible ? "Best found" : "Nearest";
  return [
    { ...best, name, color: 0, dash: "solid", symbol: "circle" },
    today && { ...today, name: "Today", color: 1, dash: "dot", symbol: "diamond" },
    uniform && { ...uniform, name: "Uniform, same cost", color: 2, dash: "dash", symbol: "square" },
  ].filter(Boolean);
}

export function agesFigure(plans, { name, span, ageTitle, title }, theme) {
  const trace = (plan, place) => ({
    ...staircase(plan.profiles[name], span),
    name: plan.name,
    mode: "lines",
    line: { shape: "hv", color: theme.color(plan.color), dash: plan.dash },
    ...(place === 0 && { fill: "tozeroy", fillcolor: fade(theme.color(plan.color), 0.16) }),
    hovertemplate: "%{y:.4~g}",
  });
  const layout = {
    xaxis: { title: { text: ageTitle }, range: span },
    yaxis: { title: { text: title }, rangemode: "tozero" },
    showlegend: true,
    hovermode: "x unified",
  };
  return { data: plans.map(trace), layout };
}

export function budgetFigure(curve, plans, [across, up], titleOf, theme) {
  const hovertemplate = "%{x:.4~g}, %{y:.4~g}";
  const line = {
    x: curve.outputs[across],
    y: curve.outputs[up],
    name: "Best found for each budget",
    mode: "lines+markers",
    line: { color: theme.color(0) },
    marker: { size: 5 },
    hovertemplate,
  };
  const dot = ({ outputs, name, color, symbol }) => ({
    x: [outputs[across]],
    y: [outputs[up]],
    name,
    mode: "markers",
    marker: { size: 12, symbol, color: theme.color(color), line: { color: theme.surface, width: 1.5 } },
    hovertemplate,
  });
  const layout = { xaxis: { title: { text: titleOf(across) } }, yaxis: { title: { text: titleOf(up) } }, showlegend: true };
  return { data: [line, ...plans.map(dot)], layout };
}
