// A survey's positives as the figures show them: shares, each with its own uncertainty.

const Z = 1.959964;
const MOST_BARS = 80;

export const observedValues = ({ y, tested }) => (tested ? y.map((positives, i) => positives / tested[i]) : y);

/** Wilson's 95% interval for the share behind one sample. */
export function wilson(positives, tested) {
  const middle = (positives + Z ** 2 / 2) / (tested + Z ** 2);
  const half = (Z * Math.sqrt((positives * (tested - positives)) / tested + Z ** 2 / 4)) / (tested + Z ** 2);
  return [middle - half, middle + half];
}

/** Plotly's `error_y`, or undefined where there is no survey or no room for its bars. */
export function errorBars(data, color) {
  if (!data.tested || data.y.length > MOST_BARS) return undefined;
  const shares = observedValues(data);
  const reach = (end) => data.y.map((positives, i) => Math.abs(wilson(positives, data.tested[i])[end] - shares[i]));
  return { array: reach(1), arrayminus: reach(0), color, thickness: 1, width: 0 };
}
