// Keeps simulations short: foresees a long one, and offers a rougher answer in place of a wait or a refusal.

import { Problem } from "../lib/api.js";
import { CHART_NAMES } from "../lib/words.js";
import { CHARTS } from "./design-kinds.js";

/**
 * @import { Job } from "../lib/api.js"
 * @import { Values } from "../lib/link.js"
 * @import { Chart, Limits, Process } from "../lib/types.js"
 *
 * @typedef {{chart: Chart, limits?: Limits}} Stated
 * @typedef {(values: Values) => void} Change Sets fields, and computes again.
 */

/** About what the service simulates for its default error of 0.5 %. */
const USUAL_RUNS = 40_000;
/** In-control steps for one chart: a second or two, search and plot included. */
const MOST_STEPS = 1e8;
/** The service simulates at least 100 baselines, with 128 runs each. */
export const FEWEST_BASELINE_RUNS = 12_800;
/** Immense runs cannot share their time among vector lanes. A thousand place a limit to 1 %, and an ARL to 20 %. */
const [MOST_STEPS_WITH_TAIL, MOST_RUNS_WITH_TAIL, FEWEST_RUNS_WITH_TAIL] = [4e7, 100_000, 1000];
const LONGEST_WITH_TAIL = MOST_STEPS / FEWEST_RUNS_WITH_TAIL;
const FEWEST_RUNS = 50;
const ROUGHER_BY = 16;
const PATIENCE_MS = 4000;
export const WITHOUT_BAND = { label: "Take the estimates as exact", values: { estimates: "exact" } };

/** @param {Record<string, any>} body */
const maySimulate = ({ method }) => ["auto", "simulation"].includes(method);

/** @param {Stated} stated */
const isFree = ({ limits }) => (limits?.upper ?? limits?.width) === undefined;

/** @param {number} runs */
const roundRuns = (runs) => Math.max(FEWEST_RUNS, Number(runs.toPrecision(1)));

/**
 * The in-control ARL that a target implies, if run lengths are about geometric.
 * @param {{arl0?: number, mrl0?: number, false_alarm_probability: number, within: number}} target
 */
function impliedArl({ arl0, mrl0, false_alarm_probability: chance, within }) {
  return arl0 ?? (mrl0 === undefined ? -within / Math.log1p(-chance) : mrl0 / Math.LN2);
}

/**
 * Fixes the number of runs where the usual precision would take long. It depends on the request alone, so that a link
 * gives everyone the same figures. An exact method ignores it.
 * @param {Record<string, any>} body
 * @param {Change} change
 */
export function foresee(body, change) {
  if (body.simulation?.runs || !maySimulate(body)) return body;
  /** @type {(string | Stated)[]} A search lists types only. */
  const charts = body.charts ?? [];
  const stated = charts.filter((chart) => typeof chart !== "string");
  const usesTarget = stated.length === 0 || stated.some(isFree);
  const arl = impliedArl(body.target);
  const isLong = usesTarget && arl * USUAL_RUNS > MOST_STEPS;
  /** @param {number} runs */
  const withRuns = (runs) => ({ ...body, simulation: { runs } });
  // Given limits, such as a guarantee's, can be wide, and a few baselines then have immense run lengths.
  if (body.estimation) return isLong || !usesTarget ? withRuns(FEWEST_BASELINE_RUNS) : body;
  if (body.simulation) return body;
  const tailed = stated.findIndex((chart) => hasLongTail(chart, body));
  if (tailed < 0) return isLong ? withRuns(roundRuns(MOST_STEPS / arl)) : body;
  if (isFree(stated[tailed]) && arl > LONGEST_WITH_TAIL) throw refuseLongTail(stated[tailed].chart, tailed, change);
  const affordable = Math.min(MOST_STEPS_WITH_TAIL / arl, MOST_RUNS_WITH_TAIL);
  return withRuns(roundRuns(Math.max(affordable, FEWEST_RUNS_WITH_TAIL)));
}

/**
 * Whether a few immense runs make up the simulated mean, so that the usual precision takes millions of runs.
 * @param {Stated} stated
 * @param {Record<string, any>} body
 */
function hasLongTail({ chart, limits }, { process, true_process: truth = process }) {
  /** @type {Process} */
  const { ar, ma, d, seasonal } = truth;
  const hasMemory = ar?.some(Boolean) || ma?.some(Boolean) || d || seasonal;
  return hasMemory && CHARTS[chart.type].hasLongTail && chart.input !== "residuals" && !limits?.time_varying;
}

/**
 * Fewer runs are no way out here: a hundred are no quicker than a thousand, and have an error of 60 %.
 * @param {Chart} chart
 * @param {number} at
 * @param {Change} change
 */
function refuseLongTail(chart, at, change) {
  const refusal = new Problem(
    `With constant limits on autocorrelated values, most runs of ${CHART_NAMES[chart.type]} end at once and a few ` +
      "are immense, so even a rough simulation of so long a target is slow and far off. Limits that vary over time " +
      "mend that. To try all the same, set “Simulation size” under “Method of computing”.",
  );
  refusal.remedy = { label: "Let the limits vary", action: () => change({ [`c${at + 1}.time_varying`]: "true" }) };
  return refusal;
}

/**
 * The next step down in precision, if there is one.
 * @param {Record<string, any>} body
 * @returns {{label: string, values: Values} | undefined}
 */
function rougher({ simulation = {}, estimation }) {
  if (estimation && (simulation.runs ?? Infinity) <= FEWEST_BASELINE_RUNS) return WITHOUT_BAND;
  const runs = Math.min(USUAL_RUNS, simulation.runs ?? (simulation.rel_error ?? 0) ** -2);
  const fewer = estimation ? FEWEST_BASELINE_RUNS : roundRuns(runs / ROUGHER_BY);
  return estimation || runs > FEWEST_RUNS
    ? { label: "Get a rougher answer", values: { runs: String(fewer) } }
    : undefined;
}

/**
 * Does the work, and offers a rougher answer if it is slow or refused as too much.
 * @template T
 * @param {Record<string, any>} body
 * @param {Job} job
 * @param {Change} change
 * @param {() => Promise<T>} work
 */
export async function offeringRougher(body, job, change, work) {
  const step = maySimulate(body) && rougher(body);
  if (!step) return work();
  const remedy = { label: step.label, action: () => change(step.values) };
  const timer = setTimeout(() => job.offer?.(remedy.label, remedy.action), PATIENCE_MS);
  try {
    return await work();
  } catch (problem) {
    if (!(problem instanceof Problem && problem.code === "limit_exceeded")) throw problem;
    // The service's deadline has no pointer.
    if (problem.pointer && !problem.pointer.includes("/simulation")) throw problem;
    const refusal = new Problem("This is more work than the service allows for one request.", "", problem.code);
    throw Object.assign(refusal, { remedy });
  } finally {
    clearTimeout(timer);
  }
}
