// What Design shows.

import { badge, card, equation, markLowest, note, table, tiles, warnings } from "../lib/blocks.js";
import { el } from "../lib/dom.js";
import { describeLimits, fixed, nameLimits, short } from "../lib/words.js";

/** @import { ComparedChart, CompareReply, Index } from "../lib/types.js" */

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
const SHIFT_MEANINGS = {
  level: "A shift adds δ standard deviations of the noise to each value",
  scale: "A shift multiplies the noise by 1 + δ",
  drift: "A shift adds δ more standard deviations of the noise at each step",
};

/** @type {Record<string, string>} */
const METHODS = { exact: "exact", simulation: "simulated", explicit: "closed form", nie: "integral equation" };

/**
 * @param {CompareReply} reply
 * @param {HTMLElement} image
 * @param {HTMLElement} plotChoice
 */
export function comparisonBlocks(reply, image, plotChoice) {
  const { charts, resolved } = reply;
  const { basis } = charts[0];
  const when = resolved.change_point === "steady" ? "after a long run" : `from step ${resolved.change_point} on`;
  return [
    tiles(charts.map(limitsTile)),
    warnings(reply.warnings),
    card("How soon a shift is noticed", plotChoice, image, equation(resolved.equation)),
    card(
      "Run lengths",
      badge(basis),
      charts.length === 1 ? oneChartTable(charts[0]) : arlTable(charts),
      note(
        "The average run length (ARL) is the mean number of steps to a signal: long is good at δ = 0, and short " +
          `elsewhere. ${SHIFT_MEANINGS[resolved.shift_type]}, ${when}.`,
      ),
    ),
    charts[0].earl !== null && indexCard(reply),
  ];
}

/** @param {ComparedChart} chart */
function limitsTile({ name, limits, width, arl0, method, basis }) {
  const inSds = width != null && limits.width == null ? `At ${short(width)} standard deviations\n` : "";
  return {
    label: name,
    basis,
    value: `${nameLimits(limits)} ${describeLimits(limits)}`,
    detail: `${inSds}In-control ARL ${fixed(arl0)}, ${METHODS[method]}`,
  };
}

/** @param {ComparedChart} chart */
function oneChartTable({ points }) {
  const rows = points.map(({ shift, arl, std_error: error, sdrl, mrl }) => [
    short(shift),
    error ? `${fixed(arl, 2)} ± ${fixed(error, 2)}` : fixed(arl, 2),
    fixed(sdrl, 2),
    short(mrl, 6),
  ]);
  return table("Run lengths", ["Shift δ", "ARL", "Standard deviation", "Median"], rows);
}

/** @param {ComparedChart[]} charts */
function arlTable(charts) {
  /** @param {number | null} arl */
  const format = (arl) => fixed(arl, 2);
  const rows = charts[0].points.map(({ shift }, at) => {
    const arls = charts.map(({ points }) => points[at].arl);
    return [short(shift), ...(shift === 0 ? arls.map(format) : markLowest(arls, format))];
  });
  return table("Run lengths", ["Shift δ", ...charts.map(({ name }) => name)], rows);
}

/** @param {CompareReply} reply */
function indexCard({ charts, best }) {
  const rows = INDICES.map(([key, meaning, decimals]) => [
    el("span", {}, key.toUpperCase(), " ", el("small", {}, meaning)),
    ...markLowest(
      charts.map((chart) => chart[key]),
      (value) => fixed(value, decimals),
    ),
  ]);
  const verdict = charts.length > 1 ? `Best by RMI: ${best}.` : "Add a chart to compare.";
  return card(
    "Indices",
    badge(charts[0].basis),
    table("Indices", ["Index", ...charts.map(({ name }) => name)], rows),
    note(`Each sums up the shifts other than 0, and lower is better. ${verdict}`),
  );
}
