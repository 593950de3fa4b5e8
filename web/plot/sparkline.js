// A small plot without axes, for one group among many.

const [WIDTH, HEIGHT, MARGIN] = [240, 64, 4];

/** @type {(tag: string, attributes: Record<string, string | number>) => SVGElement} */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/**
 * @param {{points: number[], values: (number | null)[], levels: (number | null)[]}} overview
 * @param {{from: number, to: number}} baseline
 */
export function sparkline({ points, values, levels }, baseline) {
  const known = values.filter((value) => value !== null);
  const [low, high, count] = [Math.min(...known), Math.max(...known), points[points.length - 1]];
  const x = (/** @type {number} */ point) => (WIDTH * (point - 1)) / Math.max(count - 1, 1);
  const y = (/** @type {number} */ value) => HEIGHT - MARGIN - ((HEIGHT - 2 * MARGIN) * (value - low)) / (high - low || 1);
  /** @param {(number | null)[]} heights */
  const path = (heights) =>
    heights
      .map((value, at) => (value === null ? "" : `${heights[at - 1] == null ? "M" : "L"}${x(points[at])} ${y(value)}`))
      .join("");
  const picture = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" });
  picture.append(
    shape("rect", { x: x(baseline.from), width: Math.max(x(baseline.to) - x(baseline.from), 0), height: HEIGHT }),
    shape("path", { class: "values", d: path(values) }),
    shape("path", { class: "level", d: path(levels) }),
  );
  return picture;
}
