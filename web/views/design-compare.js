// Asks for the limits and run lengths of the user's charts, and for their plot.

import { Problem, fetchJson } from "../lib/api.js";
import { describeCombined } from "../lib/words.js";

/**
 * @import { Call, Job } from "../lib/api.js"
 * @import { Chart, CompareReply, Limits } from "../lib/types.js"
 *
 * @typedef {Call & {body: Record<string, any>}} JsonCall
 *
 * @typedef {object} Comparison
 * @property {JsonCall} call
 * @property {CompareReply} reply
 * @property {CompareReply} [ifExact] With a baseline: the same limits, if the estimates happen to be right.
 * @property {Call[]} calls
 * @property {boolean} [lacksBand] The figures over baselines took too long, and are left out.
 */

/** The codes that say there is no such figure, rather than that a setting is wrong. */
const NO_ANSWER = ["limit_exceeded", "method_not_applicable"];
const BAND_PATIENCE_MS = 4000;

/**
 * The API wants distinct names, so charts that would share one get their number too.
 * @template {{chart: Chart}} T
 * @param {T[]} charts
 */
export function withNames(charts) {
  const names = charts.map(({ chart }) => describeCombined(chart).replaceAll("\u00a0", " "));
  return charts.map((chart, at) => {
    const name = names[at];
    return { ...chart, name: names.indexOf(name) === names.lastIndexOf(name) ? name : `${name} (chart ${at + 1})` };
  });
}

/**
 * @param {Record<string, any>} settings
 * @param {Job} job
 * @returns {Promise<Comparison>}
 */
export async function compare(settings, job) {
  /** @type {JsonCall} */
  const call = { path: "v1/compare", body: { ...settings, charts: withNames(settings.charts) } };
  job.step(settings.estimation ? "Finding the run lengths over many baselines" : "Finding the limits and run lengths");
  /** @type {CompareReply} */
  const reply = await fetchJson(call, job);
  if (!settings.estimation) return { call, reply, calls: [call] };
  job.step("Finding the run lengths if the estimates are right");
  const charts = reply.charts.map(({ name, limits }, at) => ({ name, limits, chart: reply.resolved.charts[at].chart }));
  const known = { ...call, body: { ...call.body, estimation: undefined, target: undefined, charts } };
  return { call, reply, ifExact: await fetchJson(known, job), calls: [call, known] };
}

/**
 * Limits that are all given have run lengths without the band, which takes minutes if they are very wide.
 * @param {Record<string, any>} settings
 * @param {Job} job
 * @returns {Promise<Comparison>}
 */
export async function compareSoon(settings, job) {
  /** @param {{chart: Chart, limits?: Limits}} stated */
  const isGiven = ({ chart, limits = {} }) =>
    [limits, ...(chart.also ?? []).map((_, at) => limits.also?.[at] ?? {})].every(
      ({ lower, upper, width }, at) =>
        (upper ?? width ?? ((at ? chart.also?.[at - 1] : chart)?.sides === "lower" ? lower : undefined)) !== undefined,
    );
  if (!settings.estimation || !settings.charts.every(isGiven)) return compare(settings, job);
  const signal = AbortSignal.any([job.signal, AbortSignal.timeout(BAND_PATIENCE_MS)]);
  try {
    return await compare(settings, { ...job, signal });
  } catch (error) {
    if (job.signal.aborted || !signal.aborted) throw error;
    return { ...(await compare({ ...settings, estimation: undefined, target: undefined }, job)), lacksBand: true };
  }
}

/** @param {unknown} error */
export const hasNoAnswer = (error) => error instanceof Problem && NO_ANSWER.includes(error.code);

/**
 * @param {string} choice
 * @param {Comparison} comparison
 * @returns {{svg: Call, alt: string}}
 */
export function chosenPlot(choice, { call, reply }) {
  // The plot of one chart has the band over baselines, which that of several has no room for.
  const hasBand = choice === "arl" && call.body.estimation && reply.charts.length === 1;
  const [kind, position] = hasBand ? ["curves", "1"] : choice.split("-");
  if (!position) {
    const names = reply.charts.map(({ name }) => name).join("; ");
    return { svg: call, alt: `Average run length against the shift, for ${names}. The table below has the figures.` };
  }
  const { name, limits } = reply.charts[Number(position) - 1];
  const { chart } = reply.resolved.charts[Number(position) - 1];
  const body = { ...call.body, charts: undefined, target: undefined, chart, limits };
  if (kind === "distribution") {
    return { svg: { path: "v1/arl", query: { view: kind }, body }, alt: `Distribution of the run length of ${name}.` };
  }
  const shown = call.body.estimation
    ? "Average run length, and its band over baselines,"
    : "Mean, SD and median of the run length";
  return { svg: { path: "v1/arl", query: { view: "curve" }, body }, alt: `${shown} of ${name}.` };
}
