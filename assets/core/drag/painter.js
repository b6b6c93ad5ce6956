// Keeps a figure up with a dragged slider. Plotly takes tens of milliseconds to lay out a figure, so during a drag
// the axes and the legend hold still and only the data are painted. Plotly draws again when the data leave their
// axes, when anything else in the figure changes, and when the hand rests or lets go.

import { whileBusy } from "../status.js";
import { store } from "../store.js";
import { DataCanvas } from "./canvas.js";
import { axisKey, kindOf, outlineOf } from "./outline.js";
import { extentOn, fixAxis, heldRange } from "./ranges.js";

const REST = 350; // milliseconds without a new picture, after which Plotly catches up
const RESCALE_PAUSE = 300; // milliseconds; data that grow by decades would otherwise rescale every picture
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
  #hasRescaled = false; // for the picture at hand
  #isBehind = false; // whether Plotly lacks the data on show, or the scales that they need
  #restsAt = null;
  #rescalesFrom = 0; // the time before which a drag leaves the scales as they are

  /** `redraw()` has the figure call `show` again. */
  constructor(plot, redraw) {
    this.#plot = plot;
    this.#redraw = redraw;
    this.#canvas = new DataCanvas(plot);
  }

  /** Shows the figure that `build(holdTop)` gives. `holdTop(subject, top)` steadies the top of a colour scale. */
  async show(Plotly, build) {
    this.#isHolding = store.dragging || (this.#isHolding && followsDrag());
    this.#hasRescaled = this.#isBehind = false;
    const figure = build((subject, top) => this.#holdTop(subject, top));
    const kind = kindOf(figure);
    const outline = kind && outlineOf(figure);
    this.#holdAxes(kind === "curves" ? figure : { data: [] });
    if (this.#hasRescaled) this.#rescalesFrom = performance.now() + RESCALE_PAUSE;
    if (store.dragging && kind && outline === this.#outline && !this.#hasRescaled) {
      this.#canvas.paint(figure, kind);
      this.#isBehind = true;
    } else {
      this.#outline = outline;
      await Plotly.react(this.#plot, figure);
      this.#canvas.hide();
    }
    if (this.#isBehind) this.#catchUpAtRest();
  }

  /** Fits the axes to the data again, as after a click on the legend. */
  letGo() {
    if (!this.#isHolding) return;
    this.#isHolding = false;
    this.#redraw();
  }

  #held(current, extent, kind) {
    const range = heldRange(current, extent, { dragging: store.dragging, clearance: CLEARANCE[kind] });
    if (range === current) return current;
    if (store.dragging && performance.now() < this.#rescalesFrom) {
      this.#isBehind = true;
      return current;
    }
    this.#hasRescaled = true;
    return range;
  }

  #holdTop(subject, top) {
    const isHeld = this.#isHolding && this.#colours?.subject === subject && this.#colours.top > 0;
    this.#colours = {
      subject,
      top: isHeld ? this.#held([0, this.#colours.top], [0, top], "colours")[1] : top,
    };
    return this.#colours.top;
  }

  /** Writes the held ranges into the figure's y axes. */
  #holdAxes({ data, layout }) {
    const before = this.#subjects;
    this.#subjects = new Map();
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
      const range = this.#held(shown.range, extent, "curves");
      fixAxis(layout, key, range);
    }
  }

  /** Hover and downloads are Plotly's, so it must end up with the data that are on show. */
  #catchUpAtRest() {
    const isWaiting = this.#restsAt !== null;
    this.#restsAt = performance.now() + REST;
    if (isWaiting) return;
    whileBusy(async () => {
      while (this.#isBehind && performance.now() < this.#restsAt)
        await new Promise((resolve) => setTimeout(resolve, REST / 7));
      this.#restsAt = null;
      if (!this.#isBehind) return;
      this.#outline = null;
      await this.#redraw();
    });
  }
}
