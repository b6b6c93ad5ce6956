// Draws what models/flows makes of a model: boxes and labels in HTML, over arrows in SVG.

import { typeset } from "./core/math.js";
import { h, svg } from "./core/ui.js";
import { direction, moved, sideways } from "./flow/geometry.js";
import { layOut } from "./flow/layout.js";

const MARGIN = 6;
const SMALLEST_SCALE = 0.7; // a diagram that is still too wide scrolls
const MAX_INFLUENCES = 8; // more dashed lines than this hide the flows, and are left to the words
const NATURAL_FONT = 14;
const KEYS = {
  transfer: "Flow",
  infection: "New infections",
  influence: "Who infects",
  production: "Adds without being used up",
  pulse: "Pulse: a share moves at once",
  idle: "Zero at these values",
};
const shown = new WeakMap();

function arrowShape(points, kind, active = true) {
  const [tip, size] = [points.at(-1), kind === "influence" ? 7 : 9];
  const way = direction(points.at(-3) ?? points[0], tip);
  const base = moved(tip, way, -size);
  const head = [tip, moved(base, sideways(way), size / 2), moved(base, sideways(way), -size / 2)];
  const spelt = (list) => list.map((point) => point.map((value) => value.toFixed(1))).join(" ");
  const shaft = [...points.slice(0, Math.max(1, points.length - 4)), base];
  const attributes = { class: `flow-arrow ${kind}${active ? "" : " idle"}` };
  return svg(
    "g",
    attributes,
    svg("polyline", { points: spelt(shaft) }),
    svg("polygon", { points: spelt(head) }),
  );
}

/** Flows with the same two ends share one arrow, and a line each of its label unless they are idle. */
function joined(arrows) {
  const isLegible = arrows.flatMap(({ infectors }) => infectors).length <= MAX_INFLUENCES;
  const ends = ({ kind, source, target }) => JSON.stringify([source, target, source && target && kind, kind === "pulse"]);
  return [...Map.groupBy(arrows, ends).values()].map((flows) => ({
    ...flows[0],
    flows,
    infectors: isLegible ? [...new Set(flows.flatMap(({ infectors }) => infectors))] : [],
    active: flows.some(({ active }) => active),
  }));
}

function legend(boxes, arrows) {
  const kinds = new Set(
    arrows.flatMap(({ kind, infectors, active }) => [
      "transfer",
      kind,
      infectors.length && "influence",
      !active && "idle",
    ]),
  );
  const sample = (kind) =>
    svg(
      "svg",
      { width: 30, height: 12, "aria-hidden": true },
      arrowShape(
        [
          [0, 6],
          [30, 6],
        ],
        kind,
      ),
    );
  const swatch = (kind, words) => h("li", null, h("span", { class: `flow-box ${kind}` }), words);
  return h(
    "ul",
    { class: "flow-legend", "aria-label": "Key" },
    boxes.some(({ infected }) => infected) && swatch("infected", "Infected"),
    boxes.some(({ by_age }) => by_age) && swatch("by-age", "Followed by age"),
    Object.entries(KEYS).map(([kind, words]) => kinds.has(kind) && h("li", null, sample(kind), words)),
  );
}

function arrange(frame, boxes, arrows) {
  const stage = frame.querySelector(".flow-stage");
  const enlargement = parseFloat(getComputedStyle(frame).fontSize) / NATURAL_FONT;
  const width = frame.clientWidth / enlargement - 2 * MARGIN;
  const measured = (item) => {
    item.element.style.cssText = "";
    // offsetWidth may have been rounded down, and then the text would wrap.
    return { ...item, size: { width: item.element.offsetWidth + 1, height: item.element.offsetHeight } };
  };
  const sized = { boxes: boxes.map(measured), arrows: arrows.map(measured) };
  const layout = layOut(sized, width);
  const { bounds, routes } = layout;
  const [wide, high] = [bounds.width + 2 * MARGIN, bounds.height + 2 * MARGIN];
  const [left, top] = [bounds.x - wide / 2, bounds.y - high / 2];
  const place = (element, box) => {
    element.style.cssText = `left:${box.x - box.width / 2 - left}px; top:${box.y - box.height / 2 - top}px; width:${box.width}px; height:${box.height}px`;
  };
  for (const box of layout.boxes) place(box.element, box);
  for (const { arrow, label } of routes) if (label) place(arrow.element, label);
  const shapes = routes.map(({ arrow, points }) => arrowShape(points, arrow.kind, arrow.active));
  stage.firstChild.replaceWith(
    svg("svg", { viewBox: `${left} ${top} ${wide} ${high}`, width: wide, height: high }, ...shapes),
  );
  const scale = Math.max(
    SMALLEST_SCALE,
    Math.min(1.15 * enlargement, Math.floor(100 * (frame.clientWidth / wide)) / 100),
  );
  stage.style.transform = `scale(${scale})`;
  stage.parentElement.style.cssText = `width:${wide * scale}px; height:${high * scale}px`;
}

/** Fills the element with the diagram, its key and the same flows in words. */
export async function showFlow(element, diagram) {
  const key = JSON.stringify(diagram);
  if (shown.get(element)?.key === key) return;
  shown.get(element)?.observer?.disconnect();
  const showing = { key };
  shown.set(element, showing);
  const pending = [];
  const formula = (tex, idle = false) => {
    const line = h("span", { class: idle ? "idle" : null });
    pending.push(typeset(line, tex, { display: false }));
    return line;
  };
  const boxes = diagram.boxes.map((box) => {
    const classes = ["flow-box", box.infected && "infected", box.by_age && "by-age"]
      .filter(Boolean)
      .join(" ");
    return {
      ...box,
      element: h("div", { class: classes }, formula(box.symbol), box.label && h("small", null, box.label)),
    };
  });
  const arrows = joined(diagram.arrows).map((arrow) => {
    const flows = arrow.flows.filter(({ active }) => active || !arrow.active);
    const lines = flows.flatMap(({ lines, active }) => lines.map((line) => formula(line, !active)));
    return { ...arrow, element: h("div", { class: `flow-label ${arrow.kind}` }, lines) };
  });
  const inWords = ({ sentence, formula: tex, active }) =>
    h("li", null, `${sentence}: `, formula(tex), !active && " (zero at these values)");
  const words = h(
    "details",
    { class: "flow-words", open: element.querySelector(".flow-words")?.open },
    h("summary", null, "The same flows in words"),
    h("ul", { tabindex: 0, "aria-label": "Flows" }, diagram.arrows.map(inWords)),
  );
  const stage = h(
    "div",
    { class: "flow-stage", inert: true },
    svg("svg", {}),
    [...boxes, ...arrows].map((item) => item.element),
  );
  const about = `Flow diagram of ${boxes.map(({ name, label }) => label || name).join(", ")}. The flows are listed in words below.`;
  const frame = h(
    "div",
    { class: "flow-frame", role: "img", "aria-label": about, tabindex: 0 },
    h("div", null, stage),
  );
  await Promise.all(pending);
  if (shown.get(element) !== showing) return;
  element.classList.add("flow");
  element.replaceChildren(frame, legend(boxes, arrows), words);
  let width = 0;
  const fit = () => {
    if (!frame.clientWidth || frame.clientWidth === width) return;
    width = frame.clientWidth;
    arrange(frame, boxes, arrows);
  };
  fit();
  showing.observer = new ResizeObserver(() => requestAnimationFrame(fit));
  showing.observer.observe(frame);
}

/** Keeps the element showing the current scenario's flows, while it is in view. */
export function followFlow(page, element) {
  element.classList.add("flow");
  const figure = {
    element,
    clear(reason) {
      shown.delete(element);
      element.replaceChildren(h("p", { class: "muted" }, reason));
    },
  };
  return page.live({
    route: "flow",
    draw: (diagram) => showFlow(element, diagram),
    marks: [figure],
    whenVisible: true,
    settled: true,
  });
}
