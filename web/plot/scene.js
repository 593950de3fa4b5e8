// What an interactive plot shows, apart from how it is drawn. Points count from 1.

/**
 * @typedef {"values" | "second" | "dots" | "level" | "limit" | "signals" | "rings" | "crosses"} Style
 *
 * @typedef {object} Trace
 * @property {string} name For the legend; empty to stay out of it.
 * @property {Style} style
 * @property {Float64Array} values One for each point; NaN where there is none.
 *
 * @typedef {object} Panel
 * @property {string} title
 * @property {Trace[]} traces
 * @property {[lower: Float64Array, upper: Float64Array]} [band] Shaded between the limits, where they move.
 * @property {[number, number]} [bounds] The axis goes no further; what lies beyond is drawn at its edge.
 * @property {boolean} [isOptional] Shown only on request.
 *
 * @typedef {[from: number, to: number]} Span
 *
 * @typedef {object} Scene
 * @property {string} label For screen readers.
 * @property {number} count
 * @property {Panel[]} panels The first has the measurements.
 * @property {{span: Span, name: string}} shaded
 * @property {{point: number, label: string}[]} marks Changes that begin at a point.
 * @property {(point: number) => string} nameOf On the axis.
 * @property {(point: number) => string[]} describe A heading, and then a line for each fact.
 */

/**
 * @param {number} count
 * @param {(index: number) => number | null | undefined} valueAt The index counts from 0.
 */
export const column = (count, valueAt) => Float64Array.from({ length: count }, (_, index) => valueAt(index) ?? NaN);

/** @param {Trace} trace */
export const hasValues = ({ values }) => values.some((value) => !Number.isNaN(value));
