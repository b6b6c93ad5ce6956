// Keeps a figure up with a dragged slider. Plotly takes tens of milliseconds to lay out a figure, so during a drag
// the axes and the legend hold still and only the data are painted. Plotly draws again when the data leave their
// axes, when anything else in the figure changes, and when the hand rests or lets go.

import { whileBusy } from "../status.js";
import { store } from "../store.js";
import { DataCanvas } from "./canvas.js";
import { axisKey, kindOf, outlineOf } from "./outline.js";
import { extentOn, fixAxis, heldRange } from "./ranges.js";

const REST = 350; // milliseconds without a new picture, after which Plotly catches up
const CLEARANCE = { curves: 0.025, colours: -0.03 }; // colours that close to the top look like the top

let draggedTo = null;
store.subscribe(({ dragging }) => dragging && (draggedTo = store.scenario));

/** Whether the scenario is where a drag put it. Until it changes otherwise, figures keep the drag's layout. */
export const followsDrag = () => store.dragging || store.scenario === draggedTo;

export class DragPainter {
  #plot;
  #redraw;
  #canvas;
  #outline = null; // of the figure that Plotly last drew
  #subjects = new Map(); // what each y axis of that figure showed
  #colours = null;
  #isHolding = false;
  #restsAt = null;

  /** `redraw()` has the figure call `show` again. */
  constructor(plot, redraw) {
    this.#plot = plot;
    this.#redraw = redraw;
    this.#canvas = new DataCanvas(plot);
  }

  /** Shows the figure that `build(holdTop)` gives. `holdTop(subject, top)` steadies the top of a colour scale. */
  async show(Plotly, build) {
    this.#isHolding = store.dragging || (this.#isHolding && followsDrag());
    const figure = build((subject, top) => this.#holdTop(subject, top));
    const kind = kindOf(figure);
    const outline = kind && outlineOf(figure);
    const isRescaled = this.#holdAxes(kind === "curves" ? figure : { data: [] });
    if (store.dragging && kind && outline === this.#outline && !isRescaled) {
      this.#canvas.paint(figure.data, kind);
      return this.#catchUpAtRest();
    }
    this.#outline = outline;
    await Plotly.react(this.#plot, figure);
    this.#canvas.hide();
  }

  /** Fits the axes to the data again, as after a click on the legend. */
  letGo() {
    if (!this.#isHolding) return;
    this.#isHolding = false;
    this.#redraw();
  }

  #holdTop(subject, top) {
    const options = { dragging: store.dragging, clearance: CLEARANCE.colours };
    const isHeld = this.#isHolding && this.#colours?.subject === subject && this.#colours.top > 0;
    this.#colours = { subject, top: isHeld ? heldRange([0, this.#colours.top], [0, top], options)[1] : top };
    return this.#colours.top;
  }

  /** Writes the held ranges into the figure's y axes. Returns whether any differs from the one on show. */
  #holdAxes({ data, layout }) {
    const before = this.#subjects;
    this.#subjects = new Map();
    let isRescaled = false;
    for (const [key, traces] of Map.groupBy(data, (trace) => axisKey(trace, "y"))) {
      const [axis, shown] = [layout[key] ?? {}, this.#plot._fullLayout?.[key]];
      const subject = JSON.stringify([axis.type, axis.title, axis.uirevision, layout.uirevision]);
      this.#subjects.set(key, subject);
      const isChosen = axis.range || shown?.autorange === false; // by the figure, or by the user's zoom
      if (!this.#isHolding || !shown || isChosen || before.get(key) !== subject) continue;
      const visible = traces.filter(
        (trace) => this.#plot.data[data.indexOf(trace)]?.visible !== "legendonly",
      );
      const extent = extentOn(
        axis,
        visible.map(({ y }) => y),
      );
      const range = heldRange(shown.range, extent, { dragging: store.dragging, clearance: CLEARANCE.curves });
      isRescaled ||= range !== shown.range;
      fixAxis(layout, key, range);
    }
    return isRescaled;
  }

  /** Hover and downloads are Plotly's, so it must end up with the data that are on show. */
  #catchUpAtRest() {
    const isWaiting = this.#restsAt !== null;
    this.#restsAt = performance.now() + REST;
    if (isWaiting) return;
    whileBusy(async () => {
      while (this.#canvas.isShown && performance.now() < this.#restsAt)
        await new Promise((resolve) => setTimeout(resolve, REST / 7));
      this.#restsAt = null;
      if (!this.#canvas.isShown) return;
      this.#outline = null;
      await this.#redraw();
    });
  }
}
