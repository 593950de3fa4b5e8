// The buttons that take a result elsewhere: curl, CSV, SVG and the link.

import { fetchBlob } from "./api.js";
import { curl } from "./curl.js";
import { button, el } from "./dom.js";

/**
 * @import { Call, Job } from "./api.js"
 *
 * @typedef {object} Exports
 * @property {string} name Of downloaded files, without the extension.
 * @property {Call[]} calls Those that gave the figures.
 * @property {Call | string} csv The call that gives the table, or the table itself.
 * @property {Call} svg
 */

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export class Share {
  /** @type {Exports | null} */
  #exports = null;
  #said = el("span", { class: "said", role: "status" });
  #byHand = el("textarea", { readonly: true, rows: "4", "aria-label": "Text to copy", hidden: true });

  /**
   * @param {() => string} link
   * @param {(work: (job: Job) => Promise<void>) => void} perform Runs a download, with progress.
   */
  constructor(link, perform) {
    /** @param {"csv" | "svg"} format */
    const download = (format) =>
      perform(async (job) => {
        if (!this.#exports) return;
        const { name, [format]: source } = this.#exports;
        job.step("Preparing the download");
        const isReady = typeof source === "string";
        save(
          isReady ? new Blob([source], { type: "text/csv" }) : await fetchBlob(source, format, job),
          `${name}.${format}`,
        );
      });
    this.needResult = [
      button("Copy as curl", () => this.#copy(this.#exports?.calls.map(curl).join("\n\n") ?? "", "Command copied")),
      button("Download CSV", () => download("csv")),
      button("Download SVG", () => download("svg")),
    ];
    const copyLink = button("Copy link", () => this.#copy(new URL(link(), location.href).href, "Link copied"));
    const buttons = el("div", { class: "buttons" }, ...this.needResult, copyLink);
    this.root = el("div", { class: "share", role: "group", "aria-label": "Share" }, this.#said, buttons, this.#byHand);
    this.offer(null);
  }

  /** @param {Exports | null} exports */
  offer(exports) {
    this.#exports = exports;
    this.#said.textContent = "";
    this.#byHand.hidden = true;
    for (const element of this.needResult) element.disabled = !exports;
  }

  /**
   * @param {string} text
   * @param {string} confirmation
   */
  async #copy(text, confirmation) {
    try {
      await navigator.clipboard.writeText(text);
      this.#said.textContent = confirmation;
    } catch {
      // Browsers keep the clipboard from pages served over plain HTTP.
      this.#said.textContent = "Copy the selected text";
      this.#byHand.hidden = false;
      this.#byHand.value = text;
      this.#byHand.focus();
      this.#byHand.select();
    }
  }
}
