// What the views share: results that follow the settings, with progress, cancelling, errors and sharing.

import { Problem } from "./api.js";
import { el, fill } from "./dom.js";
import { askForKey } from "./key.js";
import { writeLink } from "./link.js";
import { Share } from "./share.js";
import { Status } from "./status.js";

/**
 * @import { Job } from "./api.js"
 * @import { Child } from "./dom.js"
 * @import { Values } from "./link.js"
 *
 * @typedef {{render: () => Child[], exports: import("./share.js").Exports | null}} Outcome
 *
 * @typedef {object} ViewSpec
 * @property {string} name Its name in a saved link.
 * @property {string} title
 * @property {string} lead
 * @property {import("./form.js").Form} form
 * @property {Child[]} settings
 * @property {(job: Job) => Promise<Outcome>} compute
 * @property {(values: Values) => string[]} restore Returns the names that were refused.
 * @property {() => Values} [values] Those that the link holds beside the form's.
 */

const TYPING_PAUSE_MS = 400;

/** @param {string} reason Of an error, which may be less than a sentence. */
const asSentence = (reason) => reason.charAt(0).toUpperCase() + reason.slice(1) + (/[.?]$/.test(reason) ? "" : ".");

export class View {
  #spec;
  #results = el("div", { class: "results" });
  /** Has no height, and the width of a plot. */
  #gauge = el("div", { class: "gauge" });
  #status = new Status();
  #share = new Share(
    () => this.link(),
    (work) => this.download(work),
  );
  #work = new AbortController();
  #downloading = new AbortController();
  #timer = 0;
  #revealsNext = false;

  /** @param {ViewSpec} spec */
  constructor(spec) {
    this.#spec = spec;
    this.name = spec.name;
    this.title = spec.title;
    const form = el("form", { class: "settings card", "aria-label": "Settings" }, ...spec.settings);
    const heading = el("div", {}, el("h1", {}, spec.title), el("p", {}, spec.lead));
    this.root = el(
      "section",
      { class: "view", id: spec.name, "data-state": "new", hidden: true },
      el("header", {}, heading),
      form,
      this.#share.root,
      el("div", { class: "output" }, this.#status.root, this.#gauge, this.#results),
    );
    form.addEventListener("submit", (event) => event.preventDefault());
    this.root.addEventListener("input", ({ target }) => {
      if (spec.form.fields.some((field) => field.control === target)) this.refresh(TYPING_PAUSE_MS);
    });
    this.root.addEventListener("keydown", ({ key }) => {
      if (key === "Escape" && this.root.dataset.state === "busy") this.#cancel();
    });
  }

  /** The width that a plot can have. */
  room = () => this.#gauge.clientWidth;

  link() {
    return writeLink(this.name, { ...this.#spec.values?.(), ...this.#spec.form.values() });
  }

  /** @param {Values} values */
  restore(values) {
    this.#forget();
    return this.#spec.restore(values);
  }

  /** Refreshes, and then scrolls to the results if they are out of sight, as on a narrow screen. */
  refreshAndReveal() {
    this.refresh();
    this.#revealsNext = true;
  }

  #scrollToResults() {
    if (this.#results.getBoundingClientRect().top > innerHeight) this.#results.scrollIntoView();
  }

  enter() {
    this.root.hidden = false;
    if (this.root.dataset.state === "new" || this.root.dataset.state === "failed") this.refresh();
  }

  leave() {
    this.root.hidden = true;
    if (this.root.dataset.state === "busy") this.#forget();
  }

  /** Marks the results as out of date, ahead of a refresh. */
  outdate() {
    this.#interrupt("busy");
    this.#status.set("busy", "Working…", "Cancel", () => this.#cancel());
  }

  /** Marks the results as out of date at once, and computes new ones after the delay. */
  refresh(delay = 0) {
    this.outdate();
    this.#revealsNext = false;
    this.#spec.form.tidy();
    this.#timer = setTimeout(() => this.#compute(), delay);
  }

  /** @param {"new" | "busy" | "cancelled" | "failed"} state */
  #interrupt(state) {
    clearTimeout(this.#timer);
    this.#work.abort();
    this.#downloading.abort();
    this.#share.offer(null);
    this.root.dataset.state = state;
    this.#results.ariaBusy = String(state === "busy");
    if (state !== "busy") fill(this.#results);
  }

  #forget() {
    this.#interrupt("new");
    this.#status.set("idle", "");
  }

  #cancel() {
    this.#interrupt("cancelled");
    this.#status.set("stopped", "Cancelled. There are no results for these settings.", "Run again", () =>
      this.refresh(),
    );
  }

  /**
   * @param {AbortController} controller
   * @returns {Job}
   */
  #job({ signal }) {
    return {
      signal,
      step: (text) => signal.aborted || this.#status.step(text),
      offer: (label, action) => signal.aborted || this.#status.offer(label, action),
    };
  }

  async #compute() {
    const job = this.#job((this.#work = new AbortController()));
    history.replaceState(null, "", this.link());
    try {
      const { render, exports } = await this.#spec.compute(job);
      if (job.signal.aborted) return;
      // A control that stands among the results loses the focus when it moves to the new ones.
      const focused = document.activeElement;
      fill(this.#results, ...render());
      if (focused instanceof HTMLElement && this.#results.contains(focused)) focused.focus({ preventScroll: true });
      this.#results.ariaBusy = "false";
      this.#share.offer(exports);
      this.#status.set("idle", exports ? "The results are up to date." : "");
      this.root.dataset.state = exports ? "done" : "empty";
      if (this.#revealsNext) this.#scrollToResults();
    } catch (error) {
      if (job.signal.aborted) return;
      this.#interrupt("failed");
      this.#report(error, () => this.refresh());
    }
  }

  /** @param {(job: Job) => Promise<void>} work */
  async download(work) {
    this.#downloading.abort();
    const controller = (this.#downloading = new AbortController());
    this.#status.set("busy", "", "Cancel", () => {
      controller.abort();
      this.#status.set("idle", "The download was cancelled.");
    });
    try {
      await work(this.#job(controller));
      if (!controller.signal.aborted) this.#status.set("idle", "Downloaded.");
    } catch (error) {
      if (!controller.signal.aborted) this.#report(error, () => this.download(work));
    }
  }

  /**
   * @param {unknown} error
   * @param {() => void} retry
   */
  #report(error, retry) {
    if (!(error instanceof Problem)) {
      console.error(error);
      return this.#status.set("failed", `Something went wrong in the workbench: ${error}`, "Try again", retry);
    }
    if (error.code === "unauthorized") {
      this.#status.set("failed", "Enter an API key to see results.", "Enter key", askForKey);
      return askForKey();
    }
    const { form } = this.#spec;
    const field = form.fieldAt(error.pointer);
    const { label, action } = error.remedy ?? { label: "Try again", action: retry };
    if (!field || error.remedy) return this.#status.set("failed", form.plain(asSentence(error.message)), label, action);
    const message = form.plain(asSentence(error.message));
    field.setError(message);
    this.#status.set("failed", `Check “${field.spec.label}”. ${message}`, "Go to field", () => field.control.focus());
  }
}
