// Stand-ins for the built-ins that the dashboard uses and that Safari 15.4 or Firefox 115 lacks.
// Each covers what the dashboard asks of it, which is less than the whole standard.

const changed = (list, change) => {
  const copy = list.slice();
  change(copy);
  return copy;
};

export const ARRAY_METHODS = {
  toReversed() {
    return this.slice().reverse();
  },
  toSorted(compare) {
    return this.slice().sort(compare);
  },
  toSpliced(...splice) {
    return changed(this, (copy) => copy.splice(...splice));
  },
  with(index, value) {
    return changed(this, (copy) => (copy[index < 0 ? index + copy.length : index] = value));
  },
};

export async function fromAsync(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

export function groupBy(items, keyOf) {
  const groups = new Map();
  [...items].forEach((item, i) => {
    const key = keyOf(item, i);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  });
  return groups;
}

export function any(signals) {
  const controller = new AbortController();
  const first = signals.find(({ aborted }) => aborted);
  if (first) controller.abort(first.reason);
  for (const signal of signals)
    signal.addEventListener("abort", () => controller.abort(signal.reason), { signal: controller.signal });
  return controller.signal;
}

export function timeout(milliseconds) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(new DOMException("The time is up.", "TimeoutError")), milliseconds);
  return controller.signal;
}

export function checkVisibility() {
  return this.getClientRects().length > 0 && !this.closest("details:not([open]) > :not(summary)");
}

const LONGEST_BLOCK = 0xffff;
const ADLER_MODULUS = 65521;

/** The bytes as a zlib stream (RFC 1950) of stored blocks: what any inflater reads, but no shorter than they are. */
export function storedZlib(bytes) {
  const parts = [[0x78, 0x01]];
  for (let start = 0; start === 0 || start < bytes.length; start += LONGEST_BLOCK) {
    const block = bytes.subarray(start, start + LONGEST_BLOCK);
    const [isLast, size] = [start + LONGEST_BLOCK >= bytes.length, block.length];
    parts.push([Number(isLast), size, size >> 8, ~size, ~size >> 8], block);
  }
  let [sum, sumOfSums] = [1, 0];
  for (const byte of bytes) {
    sum = (sum + byte) % ADLER_MODULUS;
    sumOfSums = (sumOfSums + sum) % ADLER_MODULUS;
  }
  parts.push([sumOfSums >> 8, sumOfSums, sum >> 8, sum]);
  return Uint8Array.from(parts.flatMap((part) => [...part]));
}
