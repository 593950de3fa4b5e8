// One labelled control, with its hint and its error.

import { Problem } from "./api.js";
import { el } from "./dom.js";

/**
 * @typedef {[value: string, label: string][]} Choices
 *
 * @typedef {object} FieldSpec
 * @property {string} name Its name in a saved link.
 * @property {string} label
 * @property {string} [pointer] Where its value goes in a request, and so where the API's errors about it point.
 * @property {(text: string) => unknown} [parse] By default the text is sent as it is.
 * @property {Choices} [choices]
 * @property {string} [value] At first. By default blank, or the first choice.
 * @property {string} [placeholder]
 * @property {string} [hint]
 * @property {string | ((valueOf: (name: string) => string) => string)} [unit] Shown beside the label.
 * @property {number} [longest] The most characters that it takes; 2,000 by default.
 * @property {boolean} [required]
 * @property {boolean} [wide]
 * @property {(valueOf: (name: string) => string) => boolean} [when] Whether it applies, given the other fields.
 */

const LONGEST_TEXT = 2000;
let count = 0;

/** @param {string} text */
export function number(text) {
  const plain = text.replaceAll("−", "-");
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  throw new Problem(`Expected a number such as 0.25, found “${text}”.`);
}

/** @param {string} text */
export function numbers(text) {
  // "0,5" could be one number with a decimal comma, or two numbers.
  if (/\d,\d/.test(text) && !text.includes(".")) {
    throw new Problem("Use a point for decimals, and a space after each comma of the list.");
  }
  return text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map(number);
}

export class Field {
  /** @param {FieldSpec} spec */
  constructor(spec) {
    this.spec = spec;
    this.id = `field-${++count}`;
    this.initial = spec.value ?? spec.choices?.[0][0] ?? "";
    this.control = this.#build(spec.choices);
    this.control.value = this.initial;
    this.error = el("p", { id: `${this.id}-error`, class: "error" });
    this.unit = el("span", { class: "unit" });
    this.root = el(
      "div",
      { class: spec.wide ? "field wide" : "field" },
      el("label", { for: this.id }, spec.label, this.unit),
      this.control,
      this.error,
      spec.hint && el("p", { id: `${this.id}-hint`, class: "hint" }, spec.hint),
    );
  }

  /** @param {Choices} [choices] */
  #build(choices) {
    const { name, hint, placeholder, longest = LONGEST_TEXT } = this.spec;
    const shared = { id: this.id, name, "aria-describedby": `${this.id}-error${hint ? ` ${this.id}-hint` : ""}` };
    if (choices) return el("select", shared, ...choices.map(([value, label]) => el("option", { value }, label)));
    const typing = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
    return el("input", { ...shared, ...typing, placeholder, maxlength: String(longest) });
  }

  get value() {
    return this.control.value.trim();
  }

  /**
   * Takes text from outside, such as a link, and says whether the field can hold it.
   * @param {string} text
   */
  accept(text) {
    const { control } = this;
    const fits =
      control instanceof HTMLSelectElement
        ? [...control.options].some((option) => option.value === text)
        : text.length <= (this.spec.longest ?? LONGEST_TEXT);
    if (fits) control.value = text;
    return fits;
  }

  /**
   * Replaces the choices, keeping the value if it is among them. With none, the field takes any text.
   * @param {Choices} [choices]
   */
  offer(choices) {
    const [old, { value }] = [this.control, this];
    const control = this.#build(choices);
    if (control.isEqualNode(old)) return;
    const hadFocus = document.activeElement === old;
    old.replaceWith((this.control = control));
    this.accept(value);
    if (hadFocus) control.focus();
  }

  /** The value for a request; undefined where the API's default applies. */
  read() {
    const { parse, pointer, required } = this.spec;
    try {
      if (this.value) return parse ? parse(this.value) : this.value;
      if (required) throw new Problem("Enter a value.");
      return undefined;
    } catch (error) {
      throw error instanceof Problem ? new Problem(error.message, pointer) : error;
    }
  }

  /** @param {string} message Empty to clear. */
  setError(message) {
    this.error.textContent = message;
    this.control.ariaInvalid = message ? "true" : null;
    if (message) this.unfold();
  }

  /** Opens every fold that hides it. */
  unfold() {
    for (let around = this.root.parentElement; around; around = around.parentElement) {
      if (around instanceof HTMLDetailsElement) around.open = true;
    }
  }
}
