// Points, findings and signals as the user reads them.

import { CHART_NAMES, short } from "../../lib/words.js";

/** @import { Cause, Finding, Measurements, Rule } from "../../lib/types.js" */

/** @type {Record<string, {name: string, kinds: string[]}>} */
export const TEXTBOOK_CHARTS = {
  xmr: { name: "individuals (XmR)", kinds: ["values", "counts"] },
  xbar_r: { name: "X-bar and R", kinds: ["subgroups"] },
  xbar_s: { name: "X-bar and S", kinds: ["subgroups"] },
  p: { name: "p", kinds: ["counts", "outcomes"] },
  np: { name: "np", kinds: ["counts"] },
  c: { name: "c", kinds: ["counts"] },
  u: { name: "u", kinds: ["counts"] },
  laney_p: { name: "Laney p′", kinds: ["counts"] },
  laney_u: { name: "Laney u′", kinds: ["counts"] },
};

/** @type {Record<string, string>} */
export const SPREADS = { sd: "standard deviation", variance: "variance", range: "range", moving_range: "moving range" };

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/**
 * A mean run length, to the two digits that it deserves.
 * @param {number | null} steps
 */
export const roughly = (steps) => (steps === null || steps > 1e6 ? "over a million" : Number(steps.toPrecision(2)).toLocaleString("en"));

/**
 * Writes measurements with their unit, and with enough digits to tell them apart.
 * @param {Measurements} measurements
 */
export function measurementWriter({ values, factor, unit }) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b), known[0] ?? 0));
  const digits = high > low ? 3 + Math.max(Math.floor(Math.log10(Math.abs(high) / (high - low))), 0) : 6;
  /**
   * @param {number} value
   * @param {number} [ownDigits]
   */
  return (value, ownDigits) => {
    const number = factor * value;
    const text = !ownDigits && Number.isInteger(number) ? String(number) : short(number, ownDigits ?? Math.min(digits + 1, 15));
    return `${text} ${unit}`.trim();
  };
}

/** @type {(time: string[] | undefined, point: number) => string} */
export const timeOf = (time, point) => time?.[point - 1]?.replace(/^(\d{4}-\d\d-\d\d)T/, "$1 ") || String(point);

/** @param {Finding} finding */
export function nameFinding(finding) {
  const { variables, given_others: isRelative } = finding;
  const where = variables ? ` in ${variables.join(isRelative ? " or " : ", ")}${isRelative ? ", given the others" : ""}` : "";
  return nameChange(finding) + where;
}

/** @param {Finding} finding */
function nameChange({ kind, direction, from, to, measure }) {
  const isUp = direction === "up";
  if (kind === "outlier") return `${isUp ? "High" : "Low"} ${from === to ? "outlier" : "burst"}`;
  if (kind === "spread") return `${isUp ? "More" : "Less"} spread${measure === "within_sd" ? " within subgroups" : ""}`;
  return `${kind === "level" ? "Step" : "Drift"} ${direction}`;
}

/** @param {Rule} rule */
function nameRule({ type, count, of, beyond, points }) {
  if (type === "trend") return `a trend of ${points} points`;
  if (type === "alternating") return `${points} points alternating`;
  if (type !== "zone") return `${points} in a row ${type === "within" ? "near" : "away from"} the centre line`;
  return `${count === of ? `${count} in a row` : `${count} of ${of}`} ${beyond ? `beyond zone ${beyond}` : "on one side"}`;
}

/** @param {Cause & {variables?: string[]}} cause */
export function nameCause({ chart, direction, statistic, rule, variables }) {
  const isUp = direction === "up";
  if (variables) return [`${variables[0]} is ${isUp ? "high" : "low"}`, ...variables.slice(1)].join(", with ");
  if (rule) return `${nameRule(rule)}, ${isUp ? "upwards" : "downwards"}`;
  if (chart !== "shewhart") return `the ${CHART_NAMES[chart] ?? chart} shows a ${isUp ? "rise" : "fall"}`;
  return `${statistic ? `the ${SPREADS[statistic]} is ` : ""}${isUp ? "above the upper" : "below the lower"} limit`;
}
