// What My data shows.

import { badge, card, equation, markLowest, note, prose, table, tiles, warnings } from "../lib/blocks.js";
import { button, el } from "../lib/dom.js";
import { NOISE_NAMES, describeChart, describeLimits, fixed, nameLimits, short } from "../lib/words.js";

/** @import { AnalyzeReply, ChartPoint } from "../lib/types.js" */

const MOST_STRETCHES = 50;

/**
 * @param {boolean} awaitsFile
 * @param {() => void} pick
 * @param {() => void} takeExample
 */
export function welcome(awaitsFile, pick, takeExample) {
  const text = awaitsFile
    ? "This link has restored the settings. Links never hold data, so open the same file to see its chart."
    : "You get a model of your process, the chart that notices a shift in it soonest, and the points where it signals.";
  return el(
    "section",
    { class: "card welcome" },
    el("img", { src: "web/icon.svg", alt: "", width: "56", height: "56" }),
    el("h2", {}, "Drop a file of measurements here"),
    el("p", {}, text),
    el("div", { class: "row" }, button("Open a file", pick, "primary"), button("Try the example", takeExample)),
    note("CSV, text or a spreadsheet, with one row for each measurement. The file goes only to this service."),
  );
}

/**
 * @param {AnalyzeReply} reply
 * @param {HTMLElement} chart
 * @param {HTMLElement} series
 */
export function analysisBlocks(reply, chart, series) {
  const { fit, design, resolved, summary } = reply;
  const [best] = design.candidates;
  const delays = markLowest(
    design.candidates.map(({ earl }) => earl),
    fixed,
  );
  const rivals = design.candidates.map((rival, at) => [
    describeChart(rival.chart),
    describeLimits(rival.limits),
    delays[at],
  ]);
  return [
    tiles([
      {
        label: "Model",
        value: fit.model,
        detail: `${NOISE_NAMES[fit.process.noise.type]} noise, from ${resolved.baseline} values`,
      },
      {
        label: "Recommended chart",
        value: describeChart(best.chart),
        detail: `${nameLimits(best.limits)} ${describeLimits(best.limits, 4)}, on the ${best.chart.input}`,
      },
      signalTile(reply),
    ]),
    warnings(reply.warnings),
    card("Control chart", badge(best.basis), chart),
    card(
      "What was found",
      null,
      el("ul", { class: "summary" }, ...summary.map((sentence) => el("li", {}, ...prose(sentence)))),
      equation(fit.equation),
    ),
    signalCard(reply),
    card(
      "Charts considered",
      badge(best.basis),
      table("Charts considered", ["Chart", "Limits", "Delay"], rivals),
      note(
        `Each gives one false alarm in ${resolved.arl0} values. The delay is the mean number of values until it ` +
          `notices a shift of ${short(resolved.shift)} × the noise’s standard deviation.`,
      ),
    ),
    card("The values", null, series),
  ];
}

/** @param {AnalyzeReply} reply */
function signalTile({ monitor: { first_signal: first, points }, series }) {
  const label = "First signal";
  if (first === null) return { label, value: "None", detail: `In ${points.length} values after the baseline` };
  const count = `${points.filter((point) => point.signal).length} in all`;
  const time = series.time?.[first - 1];
  return { label, value: `Value ${first}`, detail: time ? `${time}; ${count}` : count, isAlarm: true };
}

/**
 * The first and last index of each unbroken run of signals.
 * @param {ChartPoint[]} points
 */
function stretches(points) {
  /** @type {[number, number][]} */
  const found = [];
  for (const { index } of points.filter((point) => point.signal)) {
    const last = found.at(-1);
    if (last?.[1] === index - 1) last[1] = index;
    else found.push([index, index]);
  }
  return found;
}

/** @param {AnalyzeReply} reply */
function signalCard({ monitor, series: { time } }) {
  const all = stretches(monitor.points);
  const rows = all
    .slice(0, MOST_STRETCHES)
    .map(([first, last]) => [
      first === last ? String(first) : `${first} to ${last}`,
      ...(time ? [time[first - 1], time[last - 1]] : []),
    ]);
  return (
    all.length > 0 &&
    card(
      "Signals",
      null,
      table("Signals", ["Values", ...(time ? ["From", "To"] : [])], rows),
      all.length > rows.length && note(`The first ${rows.length} of ${all.length} stretches. The CSV has every value.`),
    )
  );
}
