// How far a long run has come. The server notes it where every worker and replica can read it.

import { post } from "../frames.js";

const FIRST_PAUSE = 700; // milliseconds; most answers come long before
const PAUSE = 300;

export const progressText = (share) => `Solving… ${Math.min(99, Math.floor(100 * share))}%`;

/** Calls `onShare` with a share from 0 to 1, now and then, until `answer` to this request settles. */
export function watchProgress(route, body, answer, onShare) {
  let isOver = false;
  let timer = setTimeout(ask, FIRST_PAUSE);
  async function ask() {
    // A failure is left to the request itself to report.
    const { share } = await post(`progress?of=${encodeURIComponent(route)}`, body).catch(() => ({}));
    if (isOver) return;
    if (share != null) onShare(share);
    timer = setTimeout(ask, PAUSE);
  }
  const stop = () => {
    isOver = true;
    clearTimeout(timer);
  };
  answer.then(stop, stop);
}
