// The list of charts in Design, each with the charts that run beside it.

import { button, el, fill } from "../lib/dom.js";
import { group } from "../lib/form.js";
import { isOfVectors } from "../lib/words.js";
import { partFields, prefixOf } from "./design-chart-fields.js";
import { CHARTS } from "./design-kinds.js";

/**
 * @import { Values } from "../lib/link.js"
 *
 * @typedef {Values[]} Parts The fields of a chart and of those beside it, by their names without a prefix.
 */

export const MOST_CHARTS = 8;
const MOST_PARTS = 8;

/**
 * @param {Parts[]} charts
 * @returns {Values}
 */
export function nameParts(charts) {
  const named = charts.flatMap((parts, chart) =>
    parts.flatMap((values, part) => Object.entries(values).map(([key, text]) => [prefixOf(chart, part) + key, text])),
  );
  return Object.fromEntries(named);
}

/**
 * @param {import("../lib/form.js").Form} form
 * @param {() => void} onChange
 */
export function chartList(form, onChange) {
  const list = el("div", { class: "charts" });
  const adder = button("Add a chart", addChart);
  /** @type {string[][][]} The names of the fields of each part of each chart. */
  let names = [];

  /**
   * Adds the fields of a chart's next part.
   * @param {number} chart
   */
  function buildPart(chart) {
    const part = names[chart].length;
    const { main, inUnits, more } = partFields(chart, part, () => names[chart].length > 1);
    names[chart].push([...main, ...inUnits, ...more].map(({ name }) => name));
    const remover = button("Remove", () => remove(chart, part), "quiet remove");
    remover.ariaLabel = part ? `Remove part ${part + 1} of chart ${chart + 1}` : `Remove chart ${chart + 1}`;
    return group(
      part ? "Together with" : `Chart ${chart + 1}`,
      remover,
      form.add(main),
      form.addFolded("Limits in data units", inUnits),
      form.addFolded(part ? "Sides, start and share" : "Subgroups, spread and more", more),
    );
  }

  /** @param {number} parts */
  function buildChart(parts) {
    const chart = names.push([]) - 1;
    const root = buildPart(chart);
    const combiner = button("Combine with another chart", combine, "quiet combine");
    combiner.ariaLabel = `Combine with another chart: chart ${chart + 1}`;
    function extend() {
      combiner.before(buildPart(chart));
      combiner.hidden = names[chart].length === MOST_PARTS;
    }
    function combine() {
      extend();
      const prefix = prefixOf(chart, names[chart].length - 1);
      form.field(`${prefix}type`).accept("shewhart");
      // A second Shewhart chart of the same statistic would add nothing, so it starts as the usual chart of spread.
      if (form.field(`${prefixOf(chart, 0)}type`).value === "shewhart") {
        const hasSubgroups = Number(form.field(`${prefixOf(chart, 0)}subgroup_size`).value) > 1;
        form.field(`${prefix}statistic`).accept(hasSubgroups ? "sd" : "moving_range");
      }
      form.field(`${prefix}type`).control.focus();
      onChange();
    }
    root.append(combiner);
    while (names[chart].length < parts) extend();
    list.append(root);
    adder.hidden = names.length === MOST_CHARTS;
  }

  function addChart() {
    const used = read().map(([{ type }]) => type);
    buildChart(1);
    const type = form.field(`c${names.length}.type`);
    const alike = Object.keys(CHARTS).filter((name) => isOfVectors({ type: name }) === isOfVectors({ type: used[0] }));
    type.accept(alike.find((name) => !used.includes(name)) ?? alike[0]);
    type.control.focus();
    onChange();
  }

  /** @returns {Parts[]} */
  function read() {
    return names.map((parts, chart) =>
      parts.map((own, part) =>
        Object.fromEntries(own.map((name) => [name.slice(prefixOf(chart, part).length), form.field(name).value])),
      ),
    );
  }

  /**
   * Builds the list anew, since a field's name and pointer hold its chart's position.
   * @param {Parts[]} charts
   */
  function write(charts) {
    const values = nameParts(charts);
    prepareFor(values);
    form.update(values);
  }

  /** @type {(chart: number, part: number) => void} */
  function remove(chart, part) {
    const charts = read();
    if (part) charts[chart].splice(part, 1);
    else charts.splice(chart, 1);
    write(charts);
    (part ? form.field(`${prefixOf(chart, 0)}type`).control : adder).focus();
    onChange();
  }

  /**
   * Makes as many charts and parts as the values of a link speak of.
   * @param {Values} values
   */
  function prepareFor(values) {
    form.removeWithin(list);
    fill(list);
    names = [];
    do {
      let parts = 1;
      while (parts < MOST_PARTS && `${prefixOf(names.length, parts)}type` in values) parts++;
      buildChart(parts);
    } while (names.length < MOST_CHARTS && `${prefixOf(names.length, 0)}type` in values);
  }

  const isUntouched = () =>
    names.flat().length === 1 && names[0][0].every((name) => form.field(name).value === form.field(name).initial);

  prepareFor({});
  const root = el("div", { class: "chart-list" }, list, adder);
  return { root, prepareFor, read, write, isUntouched, count: () => names.length };
}
