// "Open in Design": the link that carries an analysis's process, chart and limits across.

import { writeLink } from "../lib/link.js";
import { nameParts } from "./design-charts.js";
import { asValues, chartParts, processSettings, rounded } from "./design-values.js";

/** @import { Analysis, Curve } from "../lib/types.js" */

/** `analyze` times its delays from this step, or from the target if that is below `SHORT_TARGET`. */
const [USUAL_CHANGE, SHORT_TARGET] = [100, 50];
/** As precise as the analysis's own simulated delays. */
const REL_ERROR = 0.01;

/**
 * The hash that opens Design on the fitted process, with the chart and limits that the analysis runs.
 * @param {Analysis} reply
 */
export function designLink({ fit, running, design, textbook, resolved }) {
  const { chart, limits } = running;
  const [{ points, method }] = design.candidates;
  // A textbook chart's estimates are not those whose error Design can allow for.
  const allowsForError = !textbook && resolved.estimated !== false;
  const changePoint = resolved.arl0 < SHORT_TARGET ? Math.floor(resolved.arl0) : USUAL_CHANGE;
  const isOwnResiduals = !textbook && chart.input === "residuals";
  return writeLink("design", {
    ...asValues({
      ...processSettings(running.process, !isOwnResiduals),
      unit: unitOf(resolved),
      baseline: fit.estimation?.baseline,
      estimates: fit.estimation && !allowsForError ? "exact" : undefined,
      confidence: fit.estimation && allowsForError ? resolved.confidence : undefined,
      arl0: resolved.arl0,
      shifts: shiftsAround(points, resolved.shift_type),
      shift_type: resolved.shift_type,
      change_point: textbook ? 1 : changePoint,
      rel_error: method === "simulation" ? REL_ERROR : undefined,
      truth: textbook && "other",
    }),
    ...(textbook && asValues(processSettings(fit.process, true), "true.")),
    ...nameParts([chartParts(chart, limits, running.process)]),
  });
}

/**
 * The analysis's shifts, with enough others to make a curve. One that the chart never notices has no run length to show.
 * @param {Curve["points"]} points
 * @param {string} kind
 */
function shiftsAround(points, kind) {
  const noticed = points.filter(({ arl }) => arl !== null).map(({ shift }) => shift);
  const shifts = noticed.flatMap((shift) => [shift / 2, shift, ...(kind === "scale" && shift < 0 ? [] : [2 * shift])]);
  return [...new Set([0, ...shifts.map(rounded)])].sort((a, b) => a - b);
}

/**
 * The unit in a header such as `Weight (g)`. Figures of transformed values must not pass for the file's own.
 * @param {Analysis["resolved"]} resolved
 */
function unitOf({ column, transform = "none" }) {
  const unit = column?.match(/[([]([^()[\]]{1,12})[)\]]\s*$/)?.[1];
  return transform === "none" ? unit : `${transform.replaceAll("_", " ")} of ${unit ?? "the data"}`;
}
