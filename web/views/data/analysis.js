// What My data shows of one series: the verdict, the measurements, and the statistics for those who ask.

import { card, equation, markLowest, note, table, warnings } from "../../lib/blocks.js";
import { button, el } from "../../lib/dom.js";
import { CHART_NAMES, describeParts } from "../../lib/words.js";
import { designLink } from "../design-import.js";
import { actions, fold, signalCard, stretches, verdictCard } from "./blocks.js";
import { plotEdits } from "./edits.js";
import { saveChart } from "./files.js";
import { detailOf, sceneOf } from "./scene.js";
import { vectorScene } from "./vector-scene.js";
import { TEXTBOOK_CHARTS, capitalised, measurementWriter, nameFinding, roughly, timeOf } from "./words.js";

/** @type {Record<import("../../lib/types.js").Analysis["standing"], "alarm" | "doubt" | "calm">} */
const TONES = {
  changed: "alarm",
  signalling: "alarm",
  unexplained_signals: "alarm",
  too_short: "doubt",
  wandering: "doubt",
  poor_fit: "doubt",
  stable: "calm",
};

/**
 * @import { Desk } from "./blocks.js"
 * @import { Analysis } from "../../lib/types.js"
 */

/**
 * @param {Desk} desk
 * @param {Analysis} reply
 * @param {Analysis | null} recommended Where the user has chosen another chart.
 * @param {{call: import("../../lib/api.js").Call, name: string}} origin
 */
export function analysisBlocks(desk, reply, recommended, { call, name }) {
  const { series, summary, summary_topics: topics } = reply;
  /** @param {string[]} wanted */
  const about = (...wanted) => summary.filter((_, at) => wanted.includes(topics[at])).map((text) => el("p", {}, desk.form.plain(text)));
  return [
    series.group !== undefined &&
      el("div", { class: "crumbs" }, button("← All groups", () => desk.set({ group: "" }), "quiet"), el("strong", {}, series.group)),
    verdictCard(
      TONES[reply.standing],
      reply.headline,
      ...about("signals"),
      actions(
        button("Download report", () => desk.saveReport(call, name), "primary"),
        button("Save chart", () => saveChart(reply.running, name)),
        el("a", { class: "button", href: designLink(reply) }, "Open in Design"),
        groupButton(desk, reply),
      ),
    ),
    warnings(reply.warnings, desk.form),
    el("section", { class: "card" }, desk.explorer.show(scene(reply), plotEdits(desk, reply)), promiseLine(reply), readingLine(desk, reply)),
    recommended && comparison(desk, reply, recommended, about("chart")),
    card("What was found", null, ...about("findings"), ...findingTable(desk, reply)),
    signalCard(desk, reply.episodes, series.time),
    fold("The baseline and the chart", ...about("baseline", recommended ? "" : "chart")),
    fold("The model and the other charts", el("p", {}, `The model is ${reply.fit.model}.`), equation(reply.fit.equation), ...rivals(reply)),
  ];
}

/** @param {Analysis} reply */
function scene({ measurements, series, running, baseline, baseline_points, monitor, findings, variables }) {
  /** @type {Map<number, string>} */
  const leftOut = new Map();
  for (const point of baseline.screened) leftOut.set(point, "Left out of the baseline as an outlier");
  for (const point of baseline.excluded) leftOut.set(point, "Excluded by you");
  /** @type {import("./scene.js").Charted} */
  const charted = {
    measurements,
    time: series.time,
    chart: running.chart,
    points: [...baseline_points, ...monitor.points],
    findings,
    leftOut,
    shaded: { span: [baseline.from, baseline.to], name: "Baseline" },
    detail: (point) => detailOf(series, point - 1),
    areOutcomes: series.kind === "outcomes",
  };
  if (!variables || !series.vectors) return sceneOf(charted);
  const [names, levels] = [variables.map(({ name }) => name), variables.map((variable) => variable.levels)];
  return vectorScene(charted, { names, rows: series.vectors, levels });
}

/** @type {(desk: Desk, reply: Analysis) => HTMLElement | undefined} */
function groupButton(desk, { warnings: list }) {
  const [by] = list.find(({ code }) => code === "several_streams")?.choices ?? [];
  return typeof by !== "string" ? undefined : button(`Analyse each “${by}” apart`, () => desk.set({ by }), "primary");
}

/** @param {Analysis} reply */
function promiseLine(reply) {
  const { textbook, resolved, measurements, running } = reply;
  if (!reply.is_promised) return null;
  const rate = textbook ? `really gives about one false alarm in ${roughly(textbook.arl0)}` : `is set for one false alarm in ${resolved.arl0}`;
  const inside = running.chart.type === "shewhart" || reply.variables ? "" : " It remembers earlier points, and so can signal inside the limits.";
  return el("p", { class: "note reading" }, `The chart (${nameChart(reply)}) ${rate} ${measurements.point}s.${inside}`);
}

/** @type {(desk: Desk, reply: Analysis) => HTMLElement} */
function readingLine({ form }, { reading, series }) {
  const change = button("Change", () => form.field(series.vectors ? "variables" : "kind").control.focus(), "quiet");
  change.ariaLabel = "Change how the file is read";
  return el("p", { class: "note reading" }, reading, change);
}

/** @type {(desk: Desk, reply: Analysis) => import("../../lib/dom.js").Child[]} */
function findingTable(desk, { findings, measurements, series: { time } }) {
  const write = measurementWriter(measurements);
  const magnitude = (/** @type {number} */ value) => Math.floor(Math.log10(Math.abs(value)));
  const rows = findings.map((finding) => {
    const { kind, from, to, before, after } = finding;
    // Enough digits to show two of the difference.
    const digits = 2 + magnitude(Math.max(Math.abs(before), Math.abs(after))) - magnitude(after - before);
    const sizes = [before, after].map((value) => (kind === "spread" ? "SD " : "") + write(value, Math.min(Math.max(digits || 3, 2), 12)));
    /** @type {import("../../plot/scene.js").Span} */
    const span = [from, kind === "outlier" || kind === "drift" ? to : from];
    return { name: nameFinding(finding), span, cells: [timeOf(time, from), timeOf(time, to), ...sizes] };
  });
  return stretches(desk, "Findings", ["Finding", "From", "To", "Before", "After"], rows);
}

/** @param {Analysis} reply */
function nameChart({ textbook, running: { chart } }) {
  const types = new Set([chart, ...(chart.also ?? [])].map(({ type }) => CHART_NAMES[type] ?? type));
  const name = textbook ? `textbook ${TEXTBOOK_CHARTS[textbook.chart].name}` : [...types].join(" with ");
  return name + (chart.rules ? " and runs rules" : "");
}

/** @type {(desk: Desk, chosen: Analysis, recommended: Analysis, paragraphs: HTMLElement[]) => HTMLElement} */
function comparison(desk, chosen, recommended, paragraphs) {
  const points = `${chosen.measurements.point}s`;
  /** @type {(role: string, reply: Analysis) => string[]} */
  const row = (role, reply) => {
    const { textbook, arl0_range: [low, , high], resolved, episodes } = reply;
    const promised = `set for ${roughly(resolved.arl0)}${resolved.confidence ? " or more" : ""}`;
    const range = low === high ? "–" : low === null ? roughly(low) : `${roughly(low)} to ${roughly(high)}`;
    return [`${role}: ${nameChart(reply)}`, textbook ? `about ${roughly(textbook.arl0)}` : promised, range, String(episodes.length)];
  };
  const head = ["Chart", `${capitalised(points)} between false alarms`, "Likely range", "Episodes here"];
  return card(
    "False alarms of the chart you chose",
    button("Use the recommended chart", () => desk.set({ chart: "", rules: "" })),
    table("False alarms", head, [row("Chosen", chosen), row("Recommended", recommended)]),
    note("These are what the limits really give on your process. The true figure lies in the range four times in five."),
    ...paragraphs,
  );
}

/** @param {Analysis} reply */
function rivals({ design: { candidates }, measurements }) {
  const lines = (/** @type {string[]} */ texts) => el("div", {}, ...texts.map((text) => el("div", {}, text)));
  const delays = markLowest(candidates.map(({ earl }) => earl), roughly);
  const rows = candidates.map(({ chart, limits }, at) => {
    const parts = describeParts(chart, limits, 4);
    return [lines(parts.map(({ name }) => name)), lines(parts.map((part) => part.limits)), delays[at]];
  });
  return [
    table("Charts considered", ["Chart", "Limits", "Delay"], rows),
    note(`The first is the chart in use. The delay is the mean number of ${measurements.point}s until it notices the change that it was designed for.`),
  ];
}
