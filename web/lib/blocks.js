// The pieces that results are made of.

import { el } from "./dom.js";

/** @import { Child } from "./dom.js" */

/**
 * @param {string} title
 * @param {Child} aside
 * @param {Child[]} children
 */
export const card = (title, aside, ...children) =>
  el("section", { class: "card" }, el("header", {}, el("h2", {}, title), aside), ...children);

/** @param {string} text */
export const note = (text) => el("p", { class: "note" }, text);

/** @param {string} text */
export const equation = (text) => el("p", { class: "equation" }, text);

/**
 * Says whether figures are `actual` or `published`.
 * @param {string} basis
 */
export function badge(basis) {
  const title = basis === "actual" ? "What the chart really does" : "By the papers’ formulas";
  return el("span", { class: `badge ${basis}`, title }, basis);
}

/** @param {{label: string, value: string, detail: string, basis?: string, isAlarm?: boolean}[]} items */
export function tiles(items) {
  const parts = items.map(({ label, value, detail, basis, isAlarm }) =>
    el(
      "div",
      { class: isAlarm ? "tile alarm" : "tile" },
      el("dt", {}, label, basis && badge(basis)),
      el("dd", { class: "value" }, value),
      el("dd", {}, detail),
    ),
  );
  return el("dl", { class: "tiles" }, ...parts);
}

/**
 * @param {import("./types.js").Warning[]} list
 * @param {import("./form.js").Form} form Its labels stand for the API's names.
 */
export function warnings(list, form) {
  const messages = [...new Set(list.map((warning) => warning.message))];
  const items = messages.map((message) => el("li", {}, form.plain(message)));
  return items.length > 0 && el("ul", { class: "warnings", "aria-label": "Warnings" }, ...items);
}

/**
 * The first cell of a row is its heading. A wide table scrolls within its own frame.
 * @param {string} label
 * @param {(Child | Child[])[]} head
 * @param {Child[][]} rows
 */
export function table(label, head, rows) {
  const heading = el("tr", {}, ...head.map((cell) => el("th", { scope: "col" }, ...[cell].flat())));
  const body = rows.map(([first, ...cells]) =>
    el("tr", {}, el("th", { scope: "row" }, first), ...cells.map((cell) => el("td", {}, cell))),
  );
  return el(
    "div",
    { class: "scroll", role: "group", "aria-label": label, tabindex: "0" },
    el("table", { "aria-label": label }, el("thead", {}, heading), el("tbody", {}, ...body)),
  );
}

/**
 * Formats figures of which less is better, and marks the lowest.
 * @param {(number | null)[]} values
 * @param {(value: number | null) => string} format
 */
export function markLowest(values, format) {
  const texts = values.map((value) => format(value));
  const lowest = format(Math.min(...values.map((value) => value ?? Infinity)));
  const differ = new Set(texts).size > 1;
  return texts.map((text) => (differ && text === lowest ? el("strong", { class: "best" }, text) : text));
}
