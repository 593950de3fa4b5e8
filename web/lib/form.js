// A set of fields, as a request, as the values of a link, and as the place for an error.

import { el } from "./dom.js";
import { Field } from "./field.js";
import { short } from "./words.js";

/** @import { Values } from "./link.js" */

export class Form {
  /** @type {Field[]} */
  fields = [];

  /**
   * Adds fields, and returns them laid out.
   * @param {import("./field.js").FieldSpec[]} specs
   */
  add(specs) {
    const fields = specs.map((spec) => new Field(spec));
    this.fields.push(...fields);
    return el("div", { class: "fields" }, ...fields.map((field) => field.root));
  }

  /**
   * Adds fields that are folded away until wanted.
   * @param {string} title
   * @param {import("./field.js").FieldSpec[]} specs
   */
  addFolded(title, specs) {
    return el("details", {}, el("summary", {}, title), this.add(specs));
  }

  /** @param {Element} container */
  removeWithin(container) {
    this.fields = this.fields.filter((field) => !container.contains(field.root));
  }

  /** @param {string} name */
  field(name) {
    const field = this.fields.find(({ spec }) => spec.name === name);
    if (!field) throw new Error(`There is no field ${name}.`);
    return field;
  }

  #applicable() {
    return this.fields.filter(({ spec }) => spec.when?.((name) => this.field(name).value) ?? true);
  }

  /** Shows the fields that apply, with no errors. */
  tidy() {
    const applicable = this.#applicable();
    for (const field of this.fields) {
      field.root.hidden = !applicable.includes(field);
      field.setError("");
      const { unit = "" } = field.spec;
      const text = typeof unit === "string" ? unit : unit((name) => this.field(name).value);
      field.unit.textContent = text && ` (${text})`;
    }
  }

  /**
   * A sentence from the API, with this form's labels in place of the names between backticks, and with short numbers.
   * @param {string} text
   */
  plain(text) {
    const quoted = text.replace(/"([a-z_]+)": "([a-z_]+)"/g, "`$1=$2`");
    const named = quoted.replace(/`([^`]+)`/g, (_, code) => code.split("&").map(this.#nameOption, this).join(" and "));
    return named.replace(/(?<![\d.:])\d+\.\d{8,}(?![\d.]\d)/g, (digits) => short(Number(digits), 7));
  }

  /** @param {string} code Such as `baseline`, `limits.upper` or `kind=values`. */
  #nameOption(code) {
    const [name, value] = code.split("=");
    const ending = `/${name.replaceAll(".", "/")}`;
    const specs = [...this.#applicable(), ...this.fields].map(({ spec }) => spec);
    const spec = specs.find(({ pointer }) => pointer?.endsWith(ending));
    /** @type {(of: import("./field.js").FieldSpec | undefined, choice: string) => string | undefined} */
    const labelOf = (of, choice) => of?.choices?.find(([known]) => known === choice)?.[1];
    if (spec) return value === undefined ? `“${spec.label}”` : `“${spec.label}: ${labelOf(spec, value) ?? value}”`;
    return `“${specs.map((other) => labelOf(other, code)).find(Boolean) ?? code.replaceAll(/[_.](?!\d)/g, " ")}”`;
  }

  /** Defaults are written out too, so that a link does not depend on them. */
  values() {
    const stated = this.#applicable().filter((field) => field.value || field.initial);
    return Object.fromEntries(stated.map((field) => [field.spec.name, field.value]));
  }

  /**
   * Sets every field, to its default unless `values` has it. Returns the names that were refused.
   * @param {Values} values
   */
  restore(values) {
    for (const field of this.fields) field.accept(field.initial);
    return this.update(values);
  }

  /**
   * Sets the fields that `values` has, and leaves the others. Returns the names that were refused.
   * @param {Values} values
   */
  update(values) {
    return Object.keys(values).filter((name) => {
      const field = this.fields.find(({ spec }) => spec.name === name);
      if (!field?.accept(values[name])) return true;
      if (field.value !== field.initial) field.unfold();
      return false;
    });
  }

  /** Each field's value, placed at its pointer. */
  request() {
    /** @type {Record<string, any>} */
    const request = {};
    for (const field of this.#applicable()) {
      const steps = field.spec.pointer?.split("/").slice(1);
      const value = steps && field.read();
      if (!steps || value === undefined) continue;
      let parent = request;
      for (const [at, step] of steps.slice(0, -1).entries()) {
        parent = parent[step] ??= /^\d+$/.test(steps[at + 1]) ? [] : {};
      }
      parent[steps[steps.length - 1]] = value;
    }
    return request;
  }

  /**
   * The field that holds what the pointer names, or else the first one inside it.
   * @param {string} pointer
   */
  fieldAt(pointer) {
    if (!pointer) return undefined;
    const fields = this.#applicable();
    const holder = fields.findLast(({ spec }) => spec.pointer && `${pointer}/`.startsWith(`${spec.pointer}/`));
    const inside = fields.filter(({ spec }) => spec.pointer?.startsWith(`${pointer}/`));
    // No one field is to blame for a whole section, such as `/process`.
    const isSection = pointer.lastIndexOf("/") === 0 && inside.length > 1;
    return holder ?? (isSection ? undefined : inside[0]);
  }
}

/**
 * @param {string} title
 * @param {import("./dom.js").Child[]} children
 */
export const group = (title, ...children) => el("fieldset", {}, el("legend", {}, title), ...children);
