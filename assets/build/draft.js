// The text being edited, which survives a reload, and the one that it last replaced.

import { recall, remember } from "../core/storage.js";

const KEY = "draft";
const asText = (value) => (typeof value === "string" ? value : null);

export class Draft {
  constructor() {
    const stored = recall(KEY);
    this.text = asText(stored?.text);
    this.previous = asText(stored?.previous);
    /** The scenario's own model when this page last saw it. Any other one has come from a link or a file. */
    this.seen = asText(stored?.seen);
  }

  /** Whether the browser kept the change. */
  update(changes) {
    return remember(KEY, Object.assign(this, changes));
  }
}
