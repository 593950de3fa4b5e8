// The sentences that the comparison and the optimiser share.

import { el } from "../lib/dom.js";
import { describeLimits, nameLimits, short } from "../lib/words.js";
import { CHARTS, NOISES } from "./design-kinds.js";

/** @import { Chart, Curve, Point, Settings } from "../lib/types.js" */

/** A simulation with a larger relative standard error is called rough. */
const ROUGH_ERROR = 0.015;
/** As the service simulates the error of estimates. */
const [FEWEST_BASELINES, USUAL_BASELINES, RUNS_PER_BASELINE] = [100, 1000, 128];

/** @param {Settings} settings */
export function describeShift({ shift_type: kind, change_point: point, process, true_process: truth = process }) {
  const { counts, isCentred, isVectors } = NOISES[truth.noise.type];
  const scaled = counts ? `the rate of ${counts}` : isCentred ? "the standard deviation" : "the noise";
  const sd = truth.within_sd ? "the subgroup means’ noise" : "the noise";
  /** @type {Record<string, string>} */
  const effects = {
    level: `adds δ standard deviations of ${sd} to each value`,
    scale: `multiplies ${scaled} by 1 + δ`,
    drift: `adds δ more standard deviations of ${sd} at each step`,
  };
  if (isVectors) {
    effects.level = "moves the means by a Mahalanobis distance of δ, in any direction";
    effects.scale = "multiplies every standard deviation by 1 + δ";
    effects.drift = "moves the means by a further Mahalanobis distance of δ at each step";
  }
  return `A shift ${effects[kind]}, ${point === "steady" ? "after a long run" : `from step ${point} on`}.`;
}

/**
 * Each part's limits in data units, and in standard deviations where they have such a form.
 * @param {Chart} chart
 * @param {Curve} curve
 */
export function partLimits(chart, { limits, width, also_widths: widths = [], cusum }) {
  const [bounds, inSds] = [
    [limits, ...(limits.also ?? [])],
    [width ?? cusum?.h_sd, ...widths],
  ];
  return [chart, ...(chart.also ?? [])].map((part, at) => {
    const sds = inSds[at];
    return {
      part,
      inUnits: `${nameLimits(bounds[at])} ${describeLimits(bounds[at])}`,
      inSds: sds == null || bounds[at].width != null || CHARTS[part.type].isRatio ? "" : `${CHARTS[part.type].symbol} = ${short(sds)} SDs`,
    };
  });
}

/**
 * @param {Chart} chart
 * @param {Curve} curve
 */
export const describeAllLimits = (chart, curve) =>
  partLimits(chart, curve)
    .map(({ inUnits, inSds }) => (inSds ? `${inUnits} (${inSds})` : inUnits))
    .join("\n");

/**
 * @param {string} lead
 * @param {string} text
 */
export const remark = (lead, text) => el("p", { class: "remark" }, el("strong", {}, lead), " ", text);

/** @param {string} basis */
export const publishedNote = (basis) =>
  basis === "published" &&
  remark("By the papers’ formulas.", "These figures are not the run lengths that the charts really have.");

/**
 * How far the figures over baselines can be trusted.
 * @param {Curve[]} curves
 * @param {Settings} settings
 */
export function describeBaselines(curves, { simulation }) {
  if (curves.every(({ method }) => method === "exact")) return "These figures are exact.";
  const baselines = Math.max(FEWEST_BASELINES, Math.round((simulation?.runs ?? Infinity) / RUNS_PER_BASELINE));
  if (baselines >= USUAL_BASELINES) return "These figures are simulated.";
  const error = Math.round(100 * Math.sqrt((0.1 * 0.9) / baselines));
  return (
    `These figures are rough: they come from about ${baselines} simulated baselines, so “1 in 10” means ` +
    `10 ± ${error} in 100. For finer ones, set “Simulation size” to ${USUAL_BASELINES * RUNS_PER_BASELINE}.`
  );
}

/**
 * Says how rough a simulation with few runs is.
 * @param {Curve[]} curves
 * @param {Settings} settings
 */
export function precisionNote(curves, { simulation, estimation }) {
  const points = curves.flatMap((curve) => curve.points).filter(({ std_error: error }) => error !== undefined);
  if (points.length === 0) return null;
  const runs = Math.min(...points.map((point) => point.runs ?? Infinity));
  const errors = points.map(({ arl, std_error: error = 0 }) => (arl ? error / arl : 0));
  // The limits rest on in-control runs, whose spread is about their mean, even where no shift of 0 is shown.
  const error = Math.max(...errors, simulation?.runs ? runs ** -0.5 : 0);
  if (error < ROUGH_ERROR || estimation) return null;
  return remark(
    "A rough answer.",
    `It rests on ${runs.toLocaleString("en")} simulated runs, so an ARL has a standard error of up to ` +
      `${short(100 * error, 2)} %. For a finer one, set a larger “Simulation size” under “Method of computing”.`,
  );
}

/**
 * The service's equation, with the distribution under its usual name.
 * @param {string} equation
 */
export const plainEquation = (equation) =>
  equation.replace(/(?<=~ [a-z]+)_/, " ").replace(/\bwithin_sd\b/, "SD within");

/**
 * A run length with no more digits than a reader can use.
 * @param {number | null | undefined} value
 */
export function length(value, decimals = 1) {
  if (value == null) return "–";
  if (value >= 1e9) return "over a billion";
  return value >= 1e4 ? Math.round(value).toLocaleString("en") : value.toFixed(decimals);
}

/** @param {Point} point */
export const withError = ({ arl, std_error: error }) =>
  error && arl ? `${length(arl, 2)} ± ${length(error, arl < 1e4 ? 2 : 0)}` : length(arl, 2);
