// Keeps simulations short: foresees a long one, and offers a rougher answer in place of a wait or a refusal.

import { Problem } from "../lib/api.js";
import { CHARTS } from "./design-kinds.js";

/**
 * @import { Job } from "../lib/api.js"
 * @import { Chart, Limits } from "../lib/types.js"
 */

/** About what the service simulates for its default error of 0.5 %. */
const USUAL_RUNS = 40_000;
/** In-control steps for one chart: a second or two, search and plot included. */
const MOST_STEPS = 1e8;
/** Where a few runs are immense, they take the time, and cannot share it among vector lanes. */
const LONG_TAIL_COST = 20;
const FEWEST_RUNS = 50;
const ROUGHER_BY = 16;
const PATIENCE_MS = 4000;
const ROUGHER = "Get a rougher answer";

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
 */
export function foresee(body) {
  if (body.simulation || !["auto", "simulation"].includes(body.method)) return body;
  /** @type {(string | {chart: Chart, limits?: Limits})[]} A search lists types only, and gives HWMA varying limits. */
  const charts = body.charts ?? [];
  const stated = charts.filter((chart) => typeof chart !== "string");
  const usesTarget = stated.length === 0 || stated.some(({ limits }) => (limits?.upper ?? limits?.width) === undefined);
  const hasLongTail = stated.some(({ chart, limits }) => CHARTS[chart.type].hasLongTail && !limits?.time_varying);
  const arl = impliedArl(body.target);
  if (!usesTarget || !(arl * USUAL_RUNS > MOST_STEPS)) return body;
  return { ...body, simulation: { runs: roundRuns(MOST_STEPS / arl / (hasLongTail ? LONG_TAIL_COST : 1)) } };
}

/**
 * Does the work, and offers fewer runs if it is slow or refused as too much.
 * @template T
 * @param {Record<string, any>} body
 * @param {Job} job
 * @param {(runs: number) => void} setRuns
 * @param {() => Promise<T>} work
 */
export async function offeringRougher(body, job, setRuns, work) {
  const { runs: stated, rel_error: error } = body.simulation ?? {};
  const runs = stated ?? Math.min(USUAL_RUNS, error ? error ** -2 : Infinity);
  if (runs <= FEWEST_RUNS || !["auto", "simulation"].includes(body.method)) return work();
  const action = () => setRuns(roundRuns(Math.min(runs, USUAL_RUNS) / ROUGHER_BY));
  const timer = setTimeout(() => job.offer?.(ROUGHER, action), PATIENCE_MS);
  try {
    return await work();
  } catch (problem) {
    // The service's deadline has no pointer.
    const isTooMuch = problem instanceof Problem && problem.code === "limit_exceeded" && /^$|\/simulation/.test(problem.pointer);
    if (!isTooMuch) throw problem;
    const refusal = new Problem("This simulation is more than the service allows for one request.", "", problem.code);
    refusal.remedy = { label: ROUGHER, action };
    throw refusal;
  } finally {
    clearTimeout(timer);
  }
}
