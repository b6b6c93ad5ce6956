// Asking the server until it answers: it may be compiling, busy, restarting or out of reach.

import { post } from "../frames.js";

const LONGEST_PAUSE = 3; // seconds
const SILENCE = 120; // seconds; twice the server's own time limit, so the connection has died unnoticed

/** One `post`, which silence ends as the network's failure would. */
export const attempt = (route, body, signal) =>
  post(route, body, {
    signal: AbortSignal.any([AbortSignal.timeout(1000 * SILENCE), ...(signal ? [signal] : [])]),
  });

/** Resolves after the pause that a transient refusal deserves, or as soon as the signal aborts. */
export function pauseAfter(refusal, failures, signal) {
  // The jitter keeps a whole class from returning to a restarted server at the same instant.
  const backoff = Math.min(LONGEST_PAUSE, 0.25 * 2 ** failures) * (0.75 + Math.random() / 2);
  return new Promise((resolve) => {
    const done = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, 1000 * (refusal.retryAfter || backoff));
    signal?.addEventListener("abort", done);
  });
}

/** `post`, tried again for as long as the refusal is transient. */
export async function patiently(route, body, { signal, onWait } = {}) {
  for (let failures = 0; ; failures++) {
    signal?.throwIfAborted();
    try {
      return await attempt(route, body, signal);
    } catch (error) {
      if (!error.transient) throw error;
      onWait?.(error);
      await pauseAfter(error, failures, signal);
    }
  }
}

/** What to tell someone who waits because of this refusal. */
export function waitingText(refusal) {
  if (refusal.kind === "preparing") return "This model is being prepared. That happens only once.";
  if (refusal.kind === "busy") return "The server is busy. Trying again…";
  return "No answer from the server. Trying again…";
}
