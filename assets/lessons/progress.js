// A student's predictions. They last as long as the tab, and never leave the browser.

const STORAGE = "agescope.predictions";
let predictions = {};
try {
  predictions = JSON.parse(sessionStorage.getItem(STORAGE)) ?? {};
} catch {
  // A course page's frame may be denied storage; the predictions then last until a reload.
}

function keep() {
  try {
    sessionStorage.setItem(STORAGE, JSON.stringify(predictions));
  } catch {
    // As above.
  }
}

/** `{guess, right}`, or undefined for a step that has not been answered. */
export const predictionAt = (lesson, index) => predictions[lesson.digest]?.[index];

export function record(lesson, index, prediction) {
  (predictions[lesson.digest] ??= {})[index] = prediction;
  keep();
}

export function forget(lesson) {
  delete predictions[lesson.digest];
  keep();
}

export function tally(lesson) {
  const made = Object.values(predictions[lesson.digest] ?? {});
  return { made: made.length, right: made.filter(({ right }) => right).length };
}
