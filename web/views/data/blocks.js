// The pieces that an analysis, a continued chart and an overview of groups share.

import { card, note, table } from "../../lib/blocks.js";
import { button, el } from "../../lib/dom.js";
import { capitalised, nameCause, timeOf } from "./words.js";

/**
 * @import { Child } from "../../lib/dom.js"
 * @import { Span } from "../../plot/scene.js"
 *
 * @typedef {object} Desk What the results can ask of the view.
 * @property {import("../../lib/form.js").Form} form
 * @property {import("../../plot/explorer.js").Explorer} explorer
 * @property {(values: Record<string, string>) => void} set Changes settings, and computes afresh.
 * @property {(call: import("../../lib/api.js").Call, name: string) => void} saveReport
 */

const MOST_ROWS = 50;
/** Folds that the user has opened stay open when the results are replaced. */
const opened = new Set();

/**
 * @param {"alarm" | "doubt" | "calm"} tone
 * @param {string} headline
 * @param {Child[]} children
 */
export const verdictCard = (tone, headline, ...children) =>
  el("section", { class: `card verdict ${tone}` }, el("h2", {}, headline), ...children);

/** @param {Child[]} children */
export const actions = (...children) => el("div", { class: "actions" }, ...children);

/**
 * @param {string} title
 * @param {Child[]} children
 */
export function fold(title, ...children) {
  const details = el("details", { class: "card", open: opened.has(title) }, el("summary", {}, title), ...children);
  details.addEventListener("toggle", () => (details.open ? opened.add(title) : opened.delete(title)));
  return details;
}

/**
 * A table of stretches of points, each of which can be shown in the plot.
 * @param {Desk} desk
 * @param {string} title
 * @param {string[]} head
 * @param {{name: string, span: Span, cells: string[]}[]} rows
 */
export function stretches({ explorer }, title, head, rows) {
  const shown = rows.slice(0, MOST_ROWS).map(({ name, span, cells }) => {
    const reveal = button(name, () => explorer.reveal(span), "quiet");
    reveal.title = "Show in the plot";
    return [reveal, ...cells];
  });
  return [
    rows.length > 0 && table(title, head, shown),
    rows.length > MOST_ROWS && note(`The first ${MOST_ROWS} of ${rows.length}. The CSV has them all.`),
  ];
}

/**
 * @param {Desk} desk
 * @param {import("../../lib/types.js").Episode[]} episodes With the points counted as in the plot.
 * @param {string[] | undefined} time
 */
export function signalCard(desk, episodes, time) {
  const rows = episodes.map((episode) => ({
    name: capitalised(nameCause(episode)),
    span: /** @type {Span} */ ([episode.from, episode.to]),
    cells: [timeOf(time, episode.from), timeOf(time, episode.to)],
  }));
  return rows.length > 0 && card("Signals of the chart", null, ...stretches(desk, "Signals", ["Begun by", "From", "To"], rows));
}
