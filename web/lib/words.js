// Numbers, charts and limits as the user reads them.

/** @import { Chart, Limits, Part } from "./types.js" */

/** @type {Record<string, string>} */
export const CHART_NAMES = {
  ewma: "EWMA",
  cusum: "CUSUM",
  shewhart: "Shewhart",
  hwma: "HWMA",
  modified_ewma: "Modified EWMA",
  new_modified_ewma: "New modified EWMA",
  extended_ewma: "Extended EWMA",
  crosier_cusum: "Crosier’s CUSUM",
  shiryaev_roberts: "Shiryaev–Roberts",
  multivariate_ewma: "Multivariate EWMA",
  hotelling: "Hotelling T²",
};

/** @param {{type: string}} chart Such a chart watches a distance, which grows whichever way the variables move. */
export const isOfVectors = ({ type }) => type === "multivariate_ewma" || type === "hotelling";

/** @type {Record<string, string>} */
export const NOISE_NAMES = {
  normal: "Normal",
  exponential: "Exponential",
  gamma: "Gamma",
  weibull: "Weibull",
  lognormal: "Lognormal",
  student_t: "Student t",
  bounded: "Below a bound, or often on one",
  poisson: "Counts of events (Poisson)",
  negative_binomial: "Counts that vary more (negative binomial)",
  binomial: "Rejects in a sample (binomial)",
  beta_binomial: "Rejects that vary by lot (beta-binomial)",
  multivariate_normal: "Several variables (multivariate normal)",
};

/** @type {Record<string, string>} */
export const RULE_SETS = { western_electric: "Western Electric", westgard: "Westgard", nelson: "Nelson" };

/** @type {import("./field.js").Choices} */
export const SIDES = [
  ["two", "Up and down"],
  ["upper", "Up only"],
  ["lower", "Down only"],
];

const SYMBOLS = {
  lambda: "λ",
  lambda1: "λ₁",
  lambda2: "λ₂",
  d: "d",
  d1: "d₁",
  d2: "d₂",
  allowance: "k",
  reference: "reference",
  barrier: "barrier",
};

/**
 * To so many significant digits, without trailing zeros.
 * @param {number} value
 */
export const short = (value, digits = 4) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");

/**
 * To so many decimals, for a column of figures.
 * @param {number | null | undefined} value
 */
export function fixed(value, decimals = 1) {
  if (value == null) return "–";
  return value < 1e7 ? value.toFixed(decimals) : value.toExponential(2);
}

/** @param {Chart} chart */
export function describeChart(chart) {
  const parameters = Object.entries(SYMBOLS).flatMap(([name, symbol]) => {
    const value = /** @type {Record<string, unknown>} */ (chart)[name];
    return typeof value === "number" ? [`${symbol}\u00a0=\u00a0${short(value, 3)}`] : [];
  });
  return [CHART_NAMES[chart.type] ?? chart.type, ...parameters].join(", ");
}

/**
 * With what it watches and its rules.
 * @param {Part} part
 */
export function describePart(part) {
  const { statistic = "mean", rules = [] } = part;
  const watched = statistic === "mean" ? "" : ` of the ${statistic === "sd" ? "SD" : statistic.replace("_", " ")}`;
  const set = rules.length === 1 ? RULE_SETS[rules[0].type] : undefined;
  return describeChart(part).replace(/,|$/, `${watched}$&`) + (rules.length > 0 ? `, ${set ?? "runs"} rules` : "");
}

/**
 * A chart and those beside it, in one name. Three or more are only counted, to keep it short.
 * @param {Chart} chart
 */
export function describeCombined(chart) {
  const { also = [], input, subgroup_size: size } = chart;
  const beside = also.length > 2 ? [`${also.length} more`] : also.map(describePart);
  const parts = [describePart(chart), ...beside].join(" + ");
  return parts + (Number(size) > 1 ? `, n\u00a0=\u00a0${size}` : "") + (input === "residuals" ? ", residuals" : "");
}

/** @param {Limits} limits */
export function describeLimits({ lower, upper, width, time_varying, fast_start }, digits = 5) {
  if (upper != null && lower === -upper) return `±${short(upper, digits)}`;
  if (lower != null && upper != null) {
    // Limits that lie close together, far from zero, need more digits to differ.
    const extra = Math.max(0, Math.floor(Math.log10(Math.abs(upper) / (upper - lower))) - 1);
    const enough = Math.min(digits + extra, 17);
    return `${short(lower, enough)} to ${short(upper, enough)}`;
  }
  if (upper != null) return short(upper, digits);
  if (lower != null) return short(lower, digits);
  return `${short(width ?? 0)} SDs${time_varying ? " at each step" : ""}${fast_start ? ", with a fast start" : ""}`;
}

/**
 * Each of the charts that run together, with its own limits.
 * @param {Chart} chart
 * @param {Limits} limits
 */
export function describeParts(chart, limits, digits = 5) {
  const bounds = [limits, ...(limits.also ?? [])];
  return [chart, ...(chart.also ?? [])].map((part, at) => {
    const sides = isOfVectors(part) ? "two" : part.sides;
    const side = sides === "upper" ? ", for rises" : sides === "lower" ? ", for falls" : "";
    const described = `${nameLimits(bounds[at]).toLowerCase()} ${describeLimits(bounds[at], digits)}`;
    return { name: describeChart(part) + side, limits: described };
  });
}

/** @param {Limits} limits */
export function nameLimits({ lower, upper }) {
  if ((lower == null) === (upper == null)) return "Limits";
  return upper == null ? "Lower limit" : "Limit";
}
