// The ranges and the ticks of a plot's axes.

/** @import { Panel, Span } from "./scene.js" */

/** Of the range, above and below it. */
const HEADROOM = 0.07;

/**
 * Round numbers in a range, about so many.
 * @param {[number, number]} range
 * @param {number} wanted
 */
export function ticks([low, high], wanted, leastStep = 0) {
  const rough = Math.max((high - low) / Math.max(wanted, 1), leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
  const digits = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / step)) + 1;
  const write = (/** @type {number} */ value) => Number(value.toPrecision(Math.min(Math.max(digits, 1), 17)));
  return values.map((value) => ({ value, label: String(write(value)).replace("-", "−") }));
}

/**
 * The heights that a panel needs for the points in view.
 * @param {Panel} panel
 * @param {Span} span
 * @returns {[number, number]}
 */
export function heights({ traces, bounds = [-Infinity, Infinity] }, [from, to]) {
  let [low, high] = [Infinity, -Infinity];
  for (const { values } of traces) {
    for (let index = from - 1; index < to; index++) {
      if (values[index] < low) low = values[index];
      if (values[index] > high) high = values[index];
    }
  }
  if (low > high) return [0, 1];
  [low, high] = [low, high].map((end) => Math.min(Math.max(end, bounds[0]), bounds[1]));
  const room = Math.max(HEADROOM * (high - low), 1e-12 * Math.abs(high)) || 1;
  return [low - room, high + room];
}
