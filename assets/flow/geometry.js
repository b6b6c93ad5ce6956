// Points are [x, y], and a box is `{x, y, width, height}` about its centre.

const turn = ([ax, ay], [bx, by], [cx, cy]) => (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);

export const crosses = (a, b, c, d) => turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0;

export const distance = ([ax, ay], [bx, by]) => Math.sqrt((ax - bx) ** 2 + (ay - by) ** 2);

export const holds = (box, [x, y], margin = 0) =>
  Math.abs(x - box.x) < box.width / 2 + margin && Math.abs(y - box.y) < box.height / 2 + margin;

export const overlap = (a, b, margin = 0) =>
  Math.abs(a.x - b.x) < (a.width + b.width) / 2 + margin &&
  Math.abs(a.y - b.y) < (a.height + b.height) / 2 + margin;

export function direction(from, to) {
  const length = distance(from, to) || 1;
  return [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
}

export const moved = ([x, y], [dx, dy], length) => [x + dx * length, y + dy * length];

export const sideways = ([dx, dy]) => [dy, -dx];

/** Points about `spacing` apart on the parabola between two ends whose middle lies `bulge` to the left. */
export function arc(from, to, bulge, spacing = 3) {
  const middle = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
  const control = moved(middle, sideways(direction(from, to)), 2 * bulge);
  const count = Math.ceil((distance(from, control) + distance(control, to)) / spacing);
  const at = (t) => [0, 1].map((i) => (1 - t) ** 2 * from[i] + 2 * t * (1 - t) * control[i] + t ** 2 * to[i]);
  return Array.from({ length: count + 1 }, (_, i) => at(i / count));
}

/** A box of this size that just touches the point from the given direction. */
export function beside([x, y], [dx, dy], { width, height }, gap) {
  const reach = (Math.abs(dx) * width + Math.abs(dy) * height) / 2 + gap;
  return { x: x + dx * reach, y: y + dy * reach, width, height };
}

export function boundsOf(points, boxes = []) {
  const corners = boxes.flatMap(({ x, y, width, height }) => [
    [x - width / 2, y - height / 2],
    [x + width / 2, y + height / 2],
  ]);
  const [xs, ys] = [0, 1].map((i) => [...points, ...corners].map((point) => point[i]));
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}
