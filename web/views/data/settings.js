// The form of My data, which follows what the file turned out to hold.

import { el } from "../../lib/dom.js";
import { Form, group } from "../../lib/form.js";
import { isOfVectors, short } from "../../lib/words.js";
import { KINDS, MODEL_FIELDS, READING_FIELDS, baselineFields, chartFields, shapeFields } from "./fields.js";
import { TEXTBOOK_CHARTS } from "./words.js";

/** @import { Choices } from "../../lib/field.js" */

export class Settings {
  form = new Form();
  #kind = "values";
  #points = "values";
  #shiftUnit = "standard deviations";

  constructor() {
    const { form } = this;
    const shiftUnit = () => this.#shiftUnit;
    const [shape, baseline] = [shapeFields(() => this.#kind), baselineFields(() => this.#points)];
    /** Those that decide which series is read. */
    this.ofReading = [...shape, ...READING_FIELDS].map(({ name }) => name);
    /** Those that name points of one series. */
    this.ofPoints = baseline.map(({ name }) => name);
    /** Those that mean nothing for another file. */
    this.ofFile = [...this.ofReading, ...this.ofPoints, "chart", "rules", "noise", "mean", "sd", "shift"];
    this.root = el(
      "div",
      { class: "options" },
      form.add(shape),
      group("Baseline", el("p", { class: "hint" }, "The stretch in which the process was in control."), form.add(baseline)),
      group("Control chart", form.add(chartFields(() => this.#points, shiftUnit))),
      form.addFolded("More on how the file is read", READING_FIELDS),
      form.addFolded("Model options", MODEL_FIELDS),
    );
  }

  /** @param {string[]} names */
  clear(names) {
    for (const name of names) this.form.field(name).accept("");
  }

  /** For another file, of which nothing is known yet. */
  forgetFile() {
    for (const name of ["column", "by", "group"]) this.form.field(name).offer();
    this.#offerCharts(() => true);
    this.#sayAutomatic("kind", "");
  }

  /** @type {(series: import("../../lib/types.js").Series, resolved: Record<string, any>) => void} */
  follow({ kind, column, columns }, resolved) {
    /** @type {Choices} */
    const choices = columns.map((name) => [name, name]);
    // A column may have been given by its position, or in another case.
    for (const [name, first, found] of [["column", "Automatic", column], ["by", "No groups", resolved.by]]) {
      const field = this.form.field(name);
      const isChosen = field.value !== "";
      field.offer([["", first], ...choices]);
      if (isChosen) field.accept(found);
    }
    this.#kind = kind;
    this.#sayAutomatic("kind", KINDS[/** @type {keyof KINDS} */ (kind)]);
    this.#sayAutomatic("column", column);
    for (const name of ["subgroup", "columns", "size", "event"]) this.#sayAutomatic(name, resolved[name] ?? "");
    this.form.tidy();
  }

  /** @param {import("../../lib/types.js").Analysis} reply */
  followAnalysis({ series, resolved, measurements, baseline }) {
    this.#points = `${measurements.point}s`;
    const unit = resolved.shift_type === "scale" ? "relative; 1 doubles the rate" : "standard deviations";
    this.#shiftUnit = series.vectors ? "Mahalanobis distance" : unit;
    this.#offerCharts((kinds) => kinds.includes(series.kind));
    this.#sayAutomatic("baseline_from", String(baseline.from));
    this.#sayAutomatic("baseline", String(baseline.to));
    this.#sayAutomatic("shift", short(resolved.shift, 3));
    this.follow(series, resolved);
  }

  /** @param {import("../../lib/types.js").Groups} reply */
  followGroups({ groups }) {
    /** @type {Choices} */
    const choices = groups.map(({ name }) => [name, name]);
    this.form.field("group").offer([["", "All groups"], ...choices]);
    for (const name of ["baseline_from", "baseline", "shift"]) this.#sayAutomatic(name, "");
  }

  /** @param {(kinds: string[]) => boolean} suits */
  #offerCharts(suits) {
    const hasVariables = this.form.field("variables").value !== "";
    for (const option of this.form.field("chart").control.querySelectorAll("option")) {
      const kinds = TEXTBOOK_CHARTS[option.value]?.kinds;
      const isForOthers = option.value !== "" && isOfVectors({ type: option.value }) !== hasVariables;
      option.disabled = isForOthers || (kinds !== undefined && !suits(kinds));
    }
  }

  /**
   * Shows what a blank field came to.
   * @type {(name: string, found: string) => void}
   */
  #sayAutomatic(name, found) {
    const { control, value } = this.form.field(name);
    const text = found && !value ? `${found} (automatic)` : null;
    if (control instanceof HTMLSelectElement) control.options[0].textContent = text ?? "Automatic";
    else control.placeholder = text ?? "automatic";
  }
}
