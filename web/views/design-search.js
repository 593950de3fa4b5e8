// The optimiser: the best chart of each type for the shifts that matter, and a way to take it over.

import { fetchJson } from "../lib/api.js";
import { card, note, table, warnings } from "../lib/blocks.js";
import { button, el } from "../lib/dom.js";
import { CHART_NAMES, describeCombined, fixed, short } from "../lib/words.js";
import { withNames } from "./design-compare.js";
import { NOISES } from "./design-kinds.js";
import { describeAllLimits, describeBaselines, describeShift, precisionNote, publishedNote } from "./design-words.js";

/**
 * @import { Job } from "../lib/api.js"
 * @import { Candidate, DesignReply, Warning } from "../lib/types.js"
 */

/** The plot's shifts, as multiples of the largest one each way. */
const MULTIPLES = [0.25, 0.5, 0.75, 1, 1.5, 2, 3];

/**
 * @param {Record<string, any>} body
 * @param {Job} job
 */
export async function search(body, job) {
  const call = { path: "v1/design", body };
  job.step("Searching for the best chart of each type");
  /** @type {DesignReply} */
  const reply = await fetchJson(call, job);
  const { shifts, shift_type: kind, change_point } = reply.resolved;
  const ends = [Math.min(...shifts, 0), Math.max(...shifts, 0)];
  const grid = ends.flatMap((end) => MULTIPLES.map((multiple) => end * multiple));
  // Over many baselines, the curves would take far longer than the search.
  const { process, method, simulation } = body;
  const curves = {
    ...{ process, method, simulation, change_point, shift_type: kind },
    charts: withNames(reply.candidates.map(({ chart, limits }) => ({ chart, limits }))),
    // A scale cannot fall to nothing.
    shifts: [...new Set(grid.filter((shift) => kind !== "scale" || shift > -1).concat(0))].sort((a, b) => a - b),
  };
  return { call, reply, svg: { path: "v1/compare", body: curves } };
}

/** @param {Warning} warning */
const withChartNames = ({ code, message }) => ({
  code,
  message: message.replace(/\b[a-z_]+\b/g, (word) => (Object.hasOwn(CHART_NAMES, word) ? CHART_NAMES[word] : word)),
});

/**
 * @param {DesignReply} reply
 * @param {HTMLElement} image
 * @param {import("../lib/form.js").Form} form
 * @param {(candidates: Candidate[]) => void} adopt
 */
export function searchBlocks({ candidates, resolved, warnings: cautions }, image, form, adopt) {
  const [best] = candidates;
  const shifts = resolved.shifts.filter(Boolean).map((shift) => short(shift));
  const what = shifts.length > 1 ? `shifts of ${shifts.join(", ")}` : `a shift of ${shifts[0]}`;
  const rows = candidates.map((candidate) => {
    const name = describeCombined(candidate.chart);
    const use = button("Use", () => adopt([candidate]), "quiet");
    use.ariaLabel = `Use ${name}`;
    const limits = el("span", { class: "lines" }, describeAllLimits(candidate.chart, candidate));
    return [el("span", { class: "wraps" }, name), fixed(candidate.earl, 2), use, limits];
  });
  const delay = best.earl === null ? "" : ` It notices ${what} after ${fixed(best.earl)} points on average.`;
  return [
    card(
      `Best: ${describeCombined(best.chart)}`,
      null,
      el("p", {}, `Of the charts that were tried, this is the quickest that meets the target.${delay}`),
      el(
        "div",
        { class: "row" },
        button("Use this chart", () => adopt([best]), "primary"),
        candidates.length > 1 && button("Compare them all", () => adopt(candidates)),
      ),
    ),
    publishedNote(best.basis),
    precisionNote(candidates, resolved),
    warnings(cautions.map(withChartNames), form),
    card(
      "The best chart of each type",
      null,
      table("Best charts", ["Chart", "Mean delay, points", "Adopt", "Limits"], rows),
      note(`${describeShift(resolved)} ${resolved.estimation ? describeBaselines(candidates, resolved) : ""}`),
      NOISES[resolved.process.noise.type].counts &&
        note(
          "Counts move in whole steps, so a chart can have fewer false alarms than the target allows, and be slower for it.",
        ),
    ),
    card(`How soon other shifts are noticed${resolved.estimation ? ", if the estimates are right" : ""}`, null, image),
  ];
}
