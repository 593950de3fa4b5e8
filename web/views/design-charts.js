// The list of charts in Design.

import { button, el, fill } from "../lib/dom.js";
import { group } from "../lib/form.js";
import { CHART_NAMES } from "../lib/words.js";
import { chartFields } from "./design-fields.js";

const MOST_CHARTS = 8;

/**
 * @param {import("../lib/form.js").Form} form
 * @param {() => void} onChange
 */
export function chartList(form, onChange) {
  const list = el("div", { class: "charts" });
  const adder = button("Add a chart", add);
  const count = () => list.children.length;

  /** @param {number} index */
  function build(index) {
    const { main, more } = chartFields(index);
    const remover = button("Remove", () => remove(index), "quiet remove");
    remover.ariaLabel = `Remove chart ${index + 1}`;
    list.append(group(`Chart ${index + 1}`, remover, form.add(main), form.addFolded("Input and limits", more)));
    adder.hidden = count() === MOST_CHARTS;
  }

  function add() {
    const used = Array.from({ length: count() }, (_, at) => form.field(`c${at + 1}.type`).value);
    build(count());
    const type = form.field(`c${count()}.type`);
    type.accept(Object.keys(CHART_NAMES).find((name) => !used.includes(name)) ?? "ewma");
    type.control.focus();
    onChange();
  }

  /**
   * Later charts move up, since a field's name and pointer hold its chart's position.
   * @param {number} index
   */
  function remove(index) {
    for (let at = index + 1; at < count(); at++) {
      const { main, more } = chartFields(at);
      for (const { name } of [...main, ...more]) {
        form.field(name.replace(/^c\d+/, `c${at}`)).accept(form.field(name).value);
      }
    }
    const last = list.children[count() - 1];
    form.removeWithin(last);
    last.remove();
    adder.hidden = false;
    adder.focus();
    onChange();
  }

  /**
   * Makes as many charts as the values of a link speak of.
   * @param {import("../lib/link.js").Values} values
   */
  function prepareFor(values) {
    form.removeWithin(list);
    fill(list);
    do build(count());
    while (count() < MOST_CHARTS && `c${count() + 1}.type` in values);
  }

  prepareFor({});
  return { root: el("div", { class: "chart-list" }, list, adder), prepareFor, count };
}
