// The ways in which a file gets in: chosen, dropped, or pasted from a spreadsheet.

import { note } from "../../lib/blocks.js";
import { button, el } from "../../lib/dom.js";

const NO_FILE = "or drop one here: CSV, text, a spreadsheet or a saved chart";

const PASTED = "pasted-cells.txt";

/** @param {string} text */
const ofCells = (text) => new File([text], PASTED);

/**
 * All pasted cells have one name, which so says nothing of their source.
 * @param {File} file
 */
export const isPasted = (file) => file.name === PASTED;

export class Intake {
  #picker = el("input", { type: "file", hidden: true, multiple: true });
  #name = el("p", { class: "hint" }, NO_FILE);
  #cells = el("textarea", { rows: "10", wrap: "off", spellcheck: "false", "aria-label": "Cells" });

  /**
   * @param {(files: File[]) => void} take
   * @param {() => void} takeExample
   */
  constructor(take, takeExample) {
    this.take = take;
    this.takeExample = takeExample;
    const useCells = () => {
      if (this.#cells.value.trim()) take([ofCells(this.#cells.value)]);
      this.dialog.close();
    };
    /** @type {HTMLDialogElement} */
    this.dialog = el(
      "dialog",
      { class: "card", "aria-label": "Paste cells" },
      el("h2", {}, "Paste cells from a spreadsheet"),
      note("Copy the cells with their headings, and paste them here."),
      this.#cells,
      el("div", { class: "row" }, button("Analyse", useCells, "primary"), button("Close", () => this.dialog.close())),
    );
    const buttons = [button("Choose a file", this.pick), button("Paste cells", this.paste), button("Use the example", takeExample)];
    this.root = el("div", { class: "drop" }, this.#picker, el("div", { class: "row" }, ...buttons), this.#name);
    this.#picker.addEventListener("change", () => {
      if (this.#picker.files?.length) take([...this.#picker.files]);
      this.#picker.value = "";
    });
  }

  pick = () => this.#picker.click();

  paste = () => {
    this.dialog.showModal();
    this.#cells.select();
  };

  /** @param {string[]} names Those of the files in use. */
  showNames(names) {
    this.#name.textContent = names.join(", with ") || NO_FILE;
  }

  /**
   * Takes what is dropped on the view, or pasted while it is shown.
   * @param {HTMLElement} zone
   */
  watch(zone) {
    zone.append(this.dialog);
    zone.addEventListener("dragover", (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.add("dragging");
    });
    zone.addEventListener("dragleave", () => zone.classList.remove("dragging"));
    zone.addEventListener("drop", (event) => {
      zone.classList.remove("dragging");
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      this.take([...event.dataTransfer.files]);
    });
    document.addEventListener("paste", ({ target, clipboardData }) => {
      const text = clipboardData?.getData("text/plain") ?? "";
      const isTyping = target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement;
      if (!zone.hidden && !isTyping && text.trim().includes("\n")) this.take([ofCells(text)]);
    });
  }

  /** @param {string} text Says what is being waited for. */
  welcome(text) {
    return el(
      "section",
      { class: "card welcome" },
      el("img", { src: "web/icon.svg", alt: "", width: "56", height: "56" }),
      el("h2", {}, "Drop a file of measurements here"),
      el("p", {}, text),
      el(
        "div",
        { class: "row" },
        button("Open a file", this.pick, "primary"),
        button("Paste from a spreadsheet", this.paste),
        button("Try the example", this.takeExample),
      ),
      note("Single values, subgroups, counts or yes/no outcomes, as CSV, text or a spreadsheet. The file goes only to this service."),
      note("To go on under the limits of a chart that you saved, open it together with the newer file."),
    );
  }
}
