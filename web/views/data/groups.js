// The overview of a file's groups, those that signal or have changed first.

import { note, warnings } from "../../lib/blocks.js";
import { button, el } from "../../lib/dom.js";
import { sparkline } from "../../plot/sparkline.js";
import { actions, verdictCard } from "./blocks.js";
import { capitalised } from "./words.js";

/** @type {Record<import("../../lib/types.js").Group["state"], {word: string, tone: "alarm" | "doubt" | "calm"}>} */
const STATES = {
  signalling: { word: "Signalling", tone: "alarm" },
  changed: { word: "Changed", tone: "alarm" },
  failed: { word: "Failed", tone: "doubt" },
  doubtful: { word: "In doubt", tone: "doubt" },
  stable: { word: "Stable", tone: "calm" },
};

/**
 * @param {import("./blocks.js").Desk} desk
 * @param {import("../../lib/types.js").Groups} reply
 * @param {{call: import("../../lib/api.js").Call, name: string}} origin
 */
export function groupBlocks(desk, { summary: [headline, ...rest], groups, warnings: list }, { call, name }) {
  /** @param {import("../../lib/types.js").Group} group */
  function tile({ name: group, state, reason, overview, baseline }) {
    const choice = el(
      "button",
      { type: "button", class: `group ${state}` },
      el("span", { class: "title" }, el("strong", {}, group), el("span", { class: "state" }, STATES[state].word)),
      overview && baseline && sparkline(overview, baseline),
      el("span", {}, capitalised(desk.form.plain(reason))),
    );
    choice.addEventListener("click", () => desk.set({ group }));
    return el("li", {}, choice);
  }
  return [
    verdictCard(
      STATES[groups[0].state].tone,
      headline,
      ...rest.map((text) => el("p", {}, text)),
      actions(button("Download report", () => desk.saveReport(call, name), "primary")),
    ),
    warnings(list, desk.form),
    el("ul", { class: "groups", "aria-label": "Groups" }, ...groups.map(tile)),
    note("Each group has its own scale, and its baseline is shaded. Choose one to see its chart."),
    note("These limits are set afresh from this file. To keep a group’s limits for later rows, choose it and save its chart."),
  ];
}
