// What Papers shows.

import { Problem } from "../lib/api.js";
import { badge, card, equation, note, table, tiles, warnings } from "../lib/blocks.js";
import { el } from "../lib/dom.js";
import { describeChart, describeLimits, fixed, nameLimits, short } from "../lib/words.js";

/** @import { Design, Figures } from "./papers.js" */

/** The in-control ARL that the papers design for. */
export const TARGET = 370;

const REASONS = [
  "It uses the exponential density for negative arguments too, which gives weight to steps that the noise cannot make.",
  "It holds earlier observations and noise at their initial values, so that autocorrelation and trend never act.",
];
const HWMA_REASON = "It gives HWMA the recursion of an EWMA.";
const DRIFT_REMARK =
  `This process has a trend, so that limit only marks where the trend arrives after ${TARGET} steps, and a shift ` +
  "hardly matters. To monitor such a process, chart its residuals in Design.";

/**
 * @template T
 * @param {T | Problem} reply
 */
const answered = (reply) => (reply instanceof Problem ? undefined : reply);

/**
 * @param {Design} design
 * @param {Figures} figures
 */
function rowsOf({ printed }, { explicit, nie, actual, recalibrated }) {
  return explicit.points.map(({ shift, arl }, at) => ({
    shift,
    published_arl_closed_form: arl,
    published_arl_nie: nie.points[at].arl,
    published_aprc: nie.points[at].closed_form?.aprc,
    actual_arl: answered(actual)?.points[at].arl,
    actual_arl_recalibrated: answered(recalibrated)?.points[at].arl,
    printed_arl: printed[at],
  }));
}

/**
 * @param {Design} design
 * @param {Figures} figures
 */
export function paperCsv(design, figures) {
  const limits = {
    paper_upper: figures.explicit.limits.upper,
    recalibrated_upper: answered(figures.calibrated)?.limits.upper,
  };
  const rows = rowsOf(design, figures).map((row) => ({ ...row, ...limits }));
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(",")}\n`).join("");
}

/**
 * How closely the closed form gives what the paper prints.
 * @param {ReturnType<typeof rowsOf>} rows
 */
function describeAgreement(rows) {
  const gaps = rows.flatMap(({ printed_arl: printed, published_arl_closed_form: ours }) =>
    printed === null || ours === null ? [] : [(100 * Math.abs(ours - printed)) / printed],
  );
  // Rounded up, so that "within" holds.
  const within = Math.max(1, Math.ceil(1000 * Math.max(...gaps))) / 1000;
  const missing = gaps.length < rows.length ? " A dash stands where we have no printed value." : "";
  return `Our closed form is within ${within} % of all ${gaps.length} printed values.${missing}`;
}

/**
 * The five requests repeat each other's warnings, in slightly different words.
 * @param {Figures} figures
 */
function cautionsOf(figures) {
  const all = Object.values(figures).flatMap((reply) =>
    reply instanceof Problem
      ? [{ code: reply.message, message: `Some figures are left out. ${reply.message}` }]
      : reply.warnings.map(({ code, message }) => ({
          code,
          message: message.replace("calibrate with the default method", "use Design"),
        })),
  );
  // That the paper's limits alarm at once is said already, and the advice on mistyped limits does not apply here.
  const differs = all.some(({ code }) => code === "published_formula_differs");
  return all.filter(
    ({ code }, at) =>
      all.findIndex((other) => other.code === code) === at && !(differs && code === "alarms_in_control"),
  );
}

/**
 * @param {Design} design
 * @param {Figures} figures
 * @param {HTMLElement} image
 * @param {HTMLElement} plotChoice
 * @param {import("../lib/form.js").Form} form
 */
export function paperBlocks(design, figures, image, plotChoice, form) {
  const { request, note: remark } = design;
  const [actual, calibrated] = [answered(figures.actual), answered(figures.calibrated)];
  const rows = rowsOf(design, figures);
  const median = answered(figures.recalibrated)?.points[0].mrl;
  const drifts = calibrated?.warnings.some(({ code }) => code === "nonstationary_process");
  const head = [
    "Shift δ",
    ["Printed in the\u00a0paper", badge("published")],
    ["Our closed\u00a0form", badge("published")],
    ["Our NIE", badge("published")],
    ["With the paper’s\u00a0limit", badge("actual")],
    [`With\u00a0the\u00a0limit for\u00a0${TARGET}`, badge("actual")],
    "NIE against closed\u00a0form,\u00a0%",
  ];
  const cells = rows.map((row) => [
    short(row.shift),
    row.printed_arl?.toString() ?? "–",
    fixed(row.published_arl_closed_form, 4),
    fixed(row.published_arl_nie, 4),
    fixed(row.actual_arl, 2),
    fixed(row.actual_arl_recalibrated, 1),
    row.published_aprc?.toExponential(1) ?? "–",
  ]);
  const isSimulated = [actual, answered(figures.recalibrated)].some((reply) => reply?.method === "simulation");
  const reasons = request.chart.type === "hwma" ? [...REASONS, HWMA_REASON] : REASONS;
  return [
    tiles([
      {
        label: "In-control ARL by the paper",
        value: fixed(rows[0].published_arl_closed_form),
        detail: `From its formula${rows[0].printed_arl === null ? "" : `; printed as ${rows[0].printed_arl}`}\n${nameLimits(request.limits)} ${describeLimits(request.limits, 9)}`,
      },
      {
        label: "Real in-control ARL",
        value: actual ? fixed(actual.points[0].arl) : "Unknown",
        detail: "Mean steps to a false alarm, with the same limits",
      },
      {
        label: `Limit that really gives ${TARGET}`,
        value: calibrated?.limits.upper == null ? "None" : short(calibrated.limits.upper, 5),
        detail: calibrated
          ? `Upper side only${median ? `\nMedian run length ${median}` : ""}`
          : "The warning below says why",
      },
    ]),
    warnings(cautionsOf(figures), form),
    card(
      `Average run length (ARL) of ${describeChart(request.chart)}`,
      null,
      equation(figures.explicit.resolved.equation),
      el(
        "p",
        { class: "note legend" },
        el("span", {}, badge("published"), " by the paper’s formulas"),
        el("span", {}, badge("actual"), " what the chart really does when it runs on this process"),
      ),
      table("Average run lengths", head, cells),
      el("p", { class: "agreement" }, describeAgreement(rows)),
      note(
        "The ARL is the mean number of steps to a signal once the noise has grown by the factor 1 + δ. " +
          `The printed column is quoted from the paper, and the others are computed now.${isSimulated ? " Simulated ones vary by about 0.5 %." : ""}`,
      ),
      note(
        `The limit for ${TARGET} is for the upper side only. It leaves out the paper’s lower limit, start value and ` +
          "initial values: chart and process start from their in-control means, and a CUSUM from 0.",
      ),
      drifts && note(DRIFT_REMARK),
      remark && note(remark),
    ),
    card("Run length by shift", plotChoice, image),
    card(
      "Why published and actual can differ",
      null,
      el(
        "p",
        {},
        "Closed form and NIE solve the same equation, and so agree closely. That equation departs from the chart:",
      ),
      el("ul", { class: "summary" }, ...reasons.map((reason) => el("li", {}, reason))),
      el("p", {}, "The charts themselves work. To use one, take its limit from the actual run length, as Design does."),
    ),
  ];
}
