// Between a position {x, y} on the pad, and the weights of the three or four sounds at its corners.
import { interpolate } from "./numbers.js";

const PATH_POINTS = 65;
const CLOSING_DISTANCE = 0.1;
// Clockwise, from the top left.
// prettier-ignore
const CORNERS = {
  3: [{ x: 0, y: 1 }, { x: 1, y: 1 }, { x: 0.5, y: 0 }],
  4: [{ x: 0, y: 1 }, { x: 1, y: 1 }, { x: 1, y: 0 }, { x: 0, y: 0 }],
};

export const cornersOf = (count) => CORNERS[count];

export const equalWeights = (count) => Array(count).fill(1 / count);

/** Return bilinear weights in the square, or barycentric ones in the triangle, to three places. */
export function weightsAt({ x, y }, count) {
  const square = [(1 - x) * y, x * y, x * (1 - y), (1 - x) * (1 - y)];
  const right = Math.min(Math.max(x - (1 - y) / 2, 0), y); // beside the triangle, its edge at that height
  const weights = count === 4 ? square : [y - right, right, 1 - y];
  return weights.map((weight) => Math.round(1000 * weight) / 1000);
}

/** Return the weighted mean of some values. */
export function meanOf(values, weights) {
  const total = weights.reduce((sum, weight) => sum + weight);
  return values.reduce((sum, value, i) => sum + (value * weights[i]) / total, 0);
}

export function positionOf(weights) {
  const along = (axis) => CORNERS[weights.length].map((corner) => corner[axis]);
  return { x: meanOf(along("x"), weights), y: meanOf(along("y"), weights) };
}

/** Return the path that visits each corner, and ends where it began. */
export const tourOf = (count) => [...CORNERS[count], CORNERS[count][0]].map((each) => weightsAt(each, count));

/**
 * Return the path that follows drawn positions at a steady speed, or null if they are all one.
 * A drawing that ends near its start is closed, so that it loops with no jump.
 */
export function pathThrough(drawn, count) {
  const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  const isClosed =
    apart(drawn[0], drawn.at(-1)) < CLOSING_DISTANCE &&
    drawn.some((each) => apart(drawn[0], each) > CLOSING_DISTANCE);
  const positions = isClosed ? [...drawn, drawn[0]] : drawn;
  let length = 0;
  const lengths = positions.map((each, i) => (length += apart(each, positions[i - 1] ?? each)));
  if (!length) return null;
  const [xs, ys] = [positions.map(({ x }) => x), positions.map(({ y }) => y)];
  return Array.from({ length: PATH_POINTS }, (_, i) => {
    const at = (length * i) / (PATH_POINTS - 1);
    return weightsAt({ x: interpolate(at, lengths, xs), y: interpolate(at, lengths, ys) }, count);
  });
}
