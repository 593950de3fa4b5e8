// The API's processes and charts as the text of Design's fields.

import { RULE_SETS, isOfVectors } from "../lib/words.js";
import { CHARTS, NOISES } from "./design-kinds.js";
import { constantPerMean } from "./design-process.js";
import { writeRules } from "./design-rules.js";

/**
 * @import { Values } from "../lib/link.js"
 * @import { Chart, Limits, Process } from "../lib/types.js"
 */

/** Enough that no figure on the page changes, and few enough to read in a field. */
const DIGITS = 7;

/** @param {number} value */
export const rounded = (value) => Number(value.toPrecision(DIGITS));

/**
 * Rounds a place on the scale of the data, which needs more digits the further it is from 0 in standard deviations.
 * @param {Process} process
 * @returns {(value: number) => number}
 */
function rounderFor({ noise, within_sd: within = Infinity }) {
  const spread = Math.min(Number(noise.sd ?? noise.scale), within);
  // A sum of counts can land exactly on its limit, and skewed noise can have much of its mass beside one.
  if (!NOISES[noise.type].isCentred) return (value) => value;
  return (value) => {
    const extra = Math.max(0, Math.floor(Math.log10(Math.abs(value) / spread)));
    return Number(value.toPrecision(Math.min(DIGITS + extra, 17)));
  };
}

/**
 * @param {Record<string, unknown>} settings
 * @param {string} [prefix]
 * @returns {Values} Without those that are absent or empty.
 */
export function asValues(settings, prefix = "") {
  const texts = Object.entries(settings).map(([name, value]) => [prefix + name, [value ?? []].flat().join(", ")]);
  return Object.fromEntries(texts.filter(([, text]) => text !== ""));
}

/**
 * @param {Process} process
 * @param {boolean} isChartedAsItIs False for a chart of its own residuals, which owe nothing to the values before.
 */
export function processSettings(process, isChartedAsItIs) {
  const { noise, seasonal, ar = [], ma = [], constant = 0, cycles = [], d, trend, within_sd: within } = process;
  const { type, ...parameters } = noise;
  const factor = NOISES[type].isCentred ? constantPerMean(process) : null;
  const place = rounderFor(process);
  // Beside a constant, rounding a coefficient would move the mean.
  const tidy = factor === null ? (/** @type {number} */ value) => value : rounded;
  const hasPast = ar.length || ma.length || d || seasonal || trend || cycles.length;
  const initial = isChartedAsItIs && hasPast ? process.initial : undefined;
  const own = Object.entries(parameters).filter(([key]) => NOISES[type].parameters.includes(key) || key === "exposure");
  /** @param {NonNullable<Process["cycles"]>[number]} cycle */
  const writeCycle = ({ profile, harmonics }) =>
    profile.map(place).join(", ") + (harmonics ? ` from ${harmonics} harmonic${harmonics > 1 ? "s" : ""}` : "");
  return {
    noise: type,
    ...Object.fromEntries(own.map(([key, value]) => [`noise.${key}`, typeof value === "string" ? value : tidy(Number(value))])),
    ...(factor === null ? { constant: constant || undefined } : { mean: place(constant / factor) }),
    ar: ar.map(tidy),
    ma: ma.map(tidy),
    trend: trend || undefined,
    d: d || undefined,
    fractional_terms: d && d % 1 ? process.fractional_terms : undefined,
    period: seasonal?.period,
    seasonal_ar: seasonal?.ar?.map(tidy),
    seasonal_ma: seasonal?.ma?.map(tidy),
    seasonal_d: seasonal?.d || undefined,
    cycles: cycles.map(writeCycle).join("; "),
    exogenous: process.exogenous?.map(({ coefficient, value = 1 }) => coefficient * value),
    within_sd: within && rounded(within),
    "initial.observation": [initial?.observation ?? []].flat().map(place),
    "initial.noise": [initial?.noise ?? []].flat().map(place),
    "initial.time": initial?.time,
  };
}

/**
 * @param {Chart} chart
 * @param {Limits} limits
 * @param {Process} process
 * @returns {import("./design-charts.js").Parts}
 */
export function chartParts(chart, limits, process) {
  const place = rounderFor(process);
  const bounds = [limits, ...(limits.also ?? [])];
  return /** @type {import("../lib/types.js").Part[]} */ ([chart, ...(chart.also ?? [])]).map((part, at) => {
    const { lower, upper, width, time_varying: isVarying, fast_start } = bounds[at] ?? {};
    const { parameters, takes } = CHARTS[part.type];
    if (isOfVectors(part)) return asValues({ type: part.type, lambda: part.lambda, t2: upper && rounded(upper) });
    const rules = part.rules ?? [];
    const isOneSet = rules.length === 1 && rules[0].type in RULE_SETS;
    /** @param {unknown} value */
    const inUnits = (value) => (typeof value === "number" ? place(value) : undefined);
    return asValues({
      type: part.type,
      ...Object.fromEntries(parameters.map((key) => [key, /** @type {Record<string, unknown>} */ (part)[key]])),
      reference: inUnits(part.reference),
      statistic: part.statistic === "mean" ? undefined : part.statistic,
      subgroup_size: part.subgroup_size === 1 ? undefined : part.subgroup_size,
      input: part.input,
      sides: part.sides,
      start: startsByDefault(part, chart, process) ? undefined : inUnits(part.start),
      share: part.share,
      ...(isOneSet ? { rules: rules[0].type } : rules.length > 0 && { rules: "own", own_rules: writeRules(rules) }),
      lower: takes.includes("lower") ? inUnits(lower) : undefined,
      upper: inUnits(upper),
      width: width && place(width),
      time_varying: isVarying || undefined,
      fast_start,
      barrier: inUnits(part.barrier),
    });
  });
}

/**
 * A start that is left blank follows the process when the user changes that.
 * @param {import("../lib/types.js").Part} part
 * @param {Chart} chart
 * @param {Process} process
 */
function startsByDefault({ type, start, statistic = "mean" }, { input }, process) {
  if (type === "shewhart") return true;
  if (CHARTS[type].symbol === "h") return start === 0;
  if (CHARTS[type].isRatio) return false;
  if (statistic !== "mean" || !NOISES[process.noise.type].isCentred) return false;
  const factor = constantPerMean(process);
  return input === "residuals" ? start === 0 : factor !== null && start === (process.constant ?? 0) / factor;
}
