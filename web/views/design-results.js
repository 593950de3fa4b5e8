// What Design shows for the user's own charts.

import { card, equation, markLowest, note, table, tiles, warnings } from "../lib/blocks.js";
import { button, el } from "../lib/dom.js";
import { describePart, fixed, short } from "../lib/words.js";
import {
  describeBaselines,
  describeShift,
  length,
  partLimits,
  plainEquation,
  precisionNote,
  publishedNote,
  remark,
  withError,
} from "./design-words.js";

/**
 * @import { ComparedChart, CompareReply, Index, Point, Warning } from "../lib/types.js"
 * @import { Comparison } from "./design-compare.js"
 */

/** @type {[key: Index, meaning: string, decimals: number][]} */
const INDICES = [
  ["rmi", "mean excess over the best ARL", 3],
  ["aeql", "mean of δ² × ARL", 2],
  ["pci", "AEQL relative to the best", 3],
  ["earl", "mean ARL", 2],
  ["esdrl", "mean standard deviation", 2],
  ["emrl", "mean median", 2],
];

/** @type {Record<string, string>} */
const METHODS = { exact: "exact", simulation: "simulated", explicit: "closed form", nie: "integral equation" };

/**
 * @param {Comparison} comparison
 * @param {HTMLElement} image
 * @param {HTMLElement} plotChoice
 * @param {import("../lib/form.js").Form} form
 * @param {() => void} waitForBand
 */
export function comparisonBlocks({ reply, ifExact, lacksBand }, image, plotChoice, form, waitForBand) {
  const { charts, resolved } = reply;
  const known = ifExact ?? reply;
  const meaning =
    "The average run length (ARL) is the mean number of points to a signal: long is good at δ = 0, and short elsewhere.";
  const isSimulated = known.charts.some(({ method }) => method === "simulation");
  return [
    tiles(charts.map((_, at) => limitsTile(reply, at, ifExact))),
    publishedNote(charts[0].basis),
    resolved.true_process &&
      remark("What if.", "The limits are designed for the process as assumed. Every run length is on the real one."),
    lacksBand &&
      el(
        "p",
        { class: "remark" },
        "These figures take the estimates as right. The range over baselines is slow to compute for these limits. ",
        button("Compute it anyway", waitForBand),
      ),
    precisionNote(known.charts, known.resolved),
    warnings(merged(reply.warnings, charts), form),
    card(
      "How soon a shift is noticed",
      plotChoice,
      image,
      equation(`${resolved.true_process ? "Assumed: " : ""}${plainEquation(resolved.equation)}`),
    ),
    card(
      ifExact ? "Run lengths if the estimates are right" : "Run lengths",
      null,
      charts.length === 1 ? oneChartTable(known.charts[0]) : arlTable(known.charts),
      note(
        `${meaning} ${describeShift(resolved)}${isSimulated ? " After ± stands a simulation’s standard error." : ""}`,
      ),
    ),
    ifExact && bandCard(reply),
    known.charts[0].earl !== null && indexCard(known, Boolean(ifExact)),
  ];
}

/**
 * One warning for all the charts that it is about.
 * @param {Warning[]} list
 * @param {ComparedChart[]} charts A single one needs no name.
 */
function merged(list, charts) {
  /** @type {Map<string, {code: string, names: string[]}>} */
  const byText = new Map();
  for (const { code, message, reason, pointer } of list) {
    const [text, named] = [reason ?? message, charts.filter((_, at) => pointer === `/charts/${at}`)];
    byText.set(text, { code, names: [...(byText.get(text)?.names ?? []), ...named.map(({ name }) => `“${name}”`)] });
  }
  return [...byText].map(([text, { code, names }]) => ({
    code,
    message: names.length > 0 && charts.length > 1 ? `${[...new Set(names)].join(" and ")}: ${text}` : text,
  }));
}

/**
 * @param {CompareReply} reply
 * @param {number} at
 * @param {CompareReply} [ifExact]
 */
function limitsTile({ charts, resolved }, at, ifExact) {
  const { chart, limits, target } = resolved.charts[at];
  const { name, arl0, method } = (ifExact?.charts ?? charts)[at];
  const [first, ...others] = partLimits(chart, charts[at]);
  const isGiven = (limits?.upper ?? limits?.width) != null;
  const origin = target ? (isGiven ? "fixed" : "set for the target") : "fixed, so the target does not apply";
  const value = method === "simulation" && arl0 ? `about ${length(Number(arl0.toPrecision(3)), 0)}` : length(arl0);
  const band = charts[at].points.find(({ shift }) => shift === 0)?.arl_range;
  const lines = [
    first.inSds ? `${first.inSds}, ${origin}` : origin.replace(/^./, (letter) => letter.toUpperCase()),
    ...others.map(
      ({ part, inUnits, inSds }) => `${describePart(part)}: ${inUnits.toLowerCase()}${inSds && ` (${inSds})`}`,
    ),
    `In-control ARL ${arl0 === null ? "too long to compute" : value}, ${METHODS[method]}${ifExact ? ", if the estimates are right" : ""}`,
    band && `Eight baselines in ten give ${charts[at].method === "exact" ? "" : "about "}${describeBand(band)}`,
  ];
  return { label: name, value: first.inUnits, detail: lines.filter(Boolean).join("\n") };
}

/** @param {(number | null)[]} range */
const describeBand = ([low, , high]) => `${usable(low)} to ${usable(high)}`;

/** @param {number | null} value The API has null for an infinite one. */
const usable = (value) => (value === null ? "too long" : length(value, value < 100 ? 1 : 0));

/** @param {ComparedChart} chart */
function oneChartTable({ points }) {
  const rows = points.map((point) => [short(point.shift), withError(point), length(point.sdrl, 2), median(point)]);
  return table("Run lengths", ["Shift δ", "ARL", "Standard deviation", "Median"], rows);
}

/** @param {Point} point Only the papers' medians are fractions. */
const median = ({ mrl }) => length(mrl, Number.isInteger(mrl) ? 0 : 2);

/** @param {ComparedChart[]} charts */
function arlTable(charts) {
  const rows = charts[0].points.map(({ shift }, at) => {
    const arls = charts.map(({ points }) => points[at].arl);
    /** @param {number | null} arl */
    const format = (arl) => length(arl, 2);
    const cells = (shift === 0 ? arls.map(format) : markLowest(arls, format)).map((cell, chart) => {
      const error = charts[chart].points[at].std_error;
      return error ? el("span", {}, cell, el("small", {}, ` ± ${length(error, 2)}`)) : cell;
    });
    return [short(shift), ...cells];
  });
  return table("Run lengths", ["Shift δ", ...charts.map(({ name }) => name)], rows);
}

/** @param {CompareReply} reply */
function bandCard({ charts, resolved }) {
  const head = ["Shift δ", "1 in 10 gets less than", "Median baseline", "1 in 10 gets more than", "Mean of all"];
  const tables = charts.flatMap(({ name, points }) => {
    const rows = points.map(({ shift, arl, arl_range: range = [] }) => [short(shift), ...[...range, arl].map(usable)]);
    return [charts.length > 1 && el("h3", {}, name), table(`ARL over baselines: ${name}`, head, rows)];
  });
  const points = Number(resolved.charts[0].chart.subgroup_size) > 1 ? "subgroups" : "values";
  return card(
    `The ARL that a baseline of ${resolved.estimation?.baseline} ${points} may give you`,
    null,
    ...tables,
    note(
      "Estimates from a baseline are a little off, so each baseline gives a chart with an ARL of its own. " +
        `${describeBaselines(charts, resolved)} They take the form of the model as known. My data also doubts that, ` +
        "so its range can differ.",
    ),
  );
}

/**
 * @param {CompareReply} reply
 * @param {boolean} isEstimated
 */
function indexCard({ charts, best }, isEstimated) {
  const rows = INDICES.map(([key, meaning, decimals]) => [
    el("span", {}, key.toUpperCase(), " ", el("small", {}, meaning)),
    ...markLowest(
      charts.map((chart) => chart[key]),
      (value) => fixed(value, decimals),
    ),
  ]);
  const verdict = charts.length === 1 ? " Add a chart to compare." : best ? ` Best by RMI: ${best}.` : "";
  return card(
    isEstimated ? "Indices if the estimates are right" : "Indices",
    null,
    table("Indices", ["Index", ...charts.map(({ name }) => name)], rows),
    note(`Each sums up the shifts other than 0, and lower is better.${verdict}`),
  );
}
