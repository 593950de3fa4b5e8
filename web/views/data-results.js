// What My data shows.

import { badge, card, equation, markLowest, note, prose, table, tiles, warnings } from "../lib/blocks.js";
import { button, el } from "../lib/dom.js";
import { CHART_NAMES, NOISE_NAMES, describeParts, fixed } from "../lib/words.js";

/** @import { AnalyzeReply } from "../lib/types.js" */

const MOST_EPISODES = 50;

/**
 * @param {boolean} awaitsFile
 * @param {() => void} pick
 * @param {() => void} takeExample
 */
export function welcome(awaitsFile, pick, takeExample) {
  const text = awaitsFile
    ? "This link has restored the settings. Links never hold data, so open the same file to see its chart."
    : "You learn whether your process has changed, when and by how much, and get a control chart to run on it.";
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
 */
export function analysisBlocks(reply, chart) {
  const { baseline, fit, design, summary } = reply;
  const [best] = design.candidates;
  const delays = markLowest(
    design.candidates.map(({ earl }) => earl),
    fixed,
  );
  const rivals = design.candidates.map((rival, at) => {
    const parts = describeParts(rival.chart, rival.limits);
    return [lines(parts.map(({ name }) => name)), lines(parts.map(({ limits }) => limits)), delays[at]];
  });
  const parts = describeParts(best.chart, best.limits, 4);
  const types = new Set([best.chart, ...(best.chart.also ?? [])].map(({ type }) => CHART_NAMES[type] ?? type));
  const noise = fit.process.noise.type;
  return [
    tiles([
      verdictTile(reply),
      {
        label: "Model",
        value: fit.model,
        detail: `${NOISE_NAMES[noise] ?? noise} noise, from values ${baseline.from} to ${baseline.to}`,
      },
      {
        label: "Recommended chart",
        value: [...types].join(" with "),
        detail: `On the ${best.chart.input}. ${parts.map(({ name, limits }) => `${name}: ${limits}`).join("; ")}`,
      },
    ]),
    card(
      "What was found",
      null,
      el("ul", { class: "summary" }, ...summary.map((sentence) => el("li", {}, ...prose(sentence)))),
      equation(fit.equation),
    ),
    warnings(reply.warnings),
    card("The values and the control chart", badge(best.basis), chart),
    signalCard(reply),
    card(
      "Charts considered",
      badge(best.basis),
      table("Charts considered", ["Chart", "Limits", "Delay"], rivals),
      note(
        "The delay is the mean number of values until a chart notices the change that it was designed for." +
          (design.candidates.some(({ earl }) => earl === null) ? " A dash means that this mean is infinite." : ""),
      ),
    ),
  ];
}

/** @param {string[]} texts */
const lines = (texts) => el("div", {}, ...texts.map((text) => el("div", {}, text)));

/**
 * @param {number} count
 * @param {string} noun
 */
const counted = (count, noun) => `${count || "no"} ${noun}${count === 1 ? "" : "s"}`;

/** @param {AnalyzeReply} reply */
function verdictTile({ verdict, findings, episodes, series }) {
  const isAlarm = verdict === "changed";
  const found = `${counted(findings.length, "finding")} and ${counted(episodes.length, "episode")} of signals`;
  const detail = `In ${series.values.length} values, ${found}`;
  return { label: "Verdict", value: isAlarm ? "Changed" : "Stable", detail, isAlarm };
}

/** @param {AnalyzeReply} reply */
function signalCard({ episodes, series: { time } }) {
  const rows = episodes
    .slice(0, MOST_EPISODES)
    .map(({ from, to, direction, chart }) => [
      from === to ? String(from) : `${from} to ${to}`,
      ...(time ? [time[from - 1], time[to - 1]] : []),
      direction === "up" ? "Up" : "Down",
      CHART_NAMES[chart] ?? chart,
    ]);
  return (
    episodes.length > 0 &&
    card(
      "Signals",
      null,
      table("Signals", ["Values", ...(time ? ["From", "To"] : []), "Direction", "Begun by"], rows),
      episodes.length > rows.length &&
        note(`The first ${rows.length} of ${episodes.length} episodes. The CSV has every value.`),
    )
  );
}
