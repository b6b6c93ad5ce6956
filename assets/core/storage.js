// What this browser remembers between visits. Its storage may be full, turned off or damaged.

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`agescope.${key}`));
  } catch {
    return null;
  }
}

/** Whether it was stored. */
export function remember(key, value) {
  try {
    localStorage.setItem(`agescope.${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
