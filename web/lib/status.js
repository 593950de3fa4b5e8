// The line that shows progress, and why there is no result.

import { button, el } from "./dom.js";

export class Status {
  #text = el("span", { role: "status" });
  #clock = el("span", { class: "clock", "aria-hidden": "true" });
  #bar = el("progress", { "aria-label": "Working" });
  #action = () => {};
  #button = button("", () => this.#action());
  #alternative = () => {};
  #offered = button("", () => this.#alternative(), "primary");
  #timer = 0;
  root = el(
    "div",
    { class: "status", "data-kind": "idle" },
    this.#bar,
    el("p", {}, this.#text, this.#clock),
    this.#offered,
    this.#button,
  );

  /**
   * @param {"idle" | "busy" | "stopped" | "failed"} kind
   * @param {string} text
   * @param {string} [label] Of the button.
   * @param {() => void} [action]
   */
  set(kind, text, label = "", action = () => {}) {
    clearInterval(this.#timer);
    this.root.dataset.kind = kind;
    this.#clock.textContent = "";
    this.#bar.hidden = kind !== "busy";
    this.#offered.hidden = true;
    this.#button.hidden = !label;
    this.#button.textContent = label;
    this.#action = action;
    this.#text.textContent = text;
    if (kind !== "busy") return;
    const start = performance.now();
    const tick = () => (this.#clock.textContent = ` ${Math.round((performance.now() - start) / 1000)} s`);
    this.#timer = setInterval(tick, 1000);
  }

  /**
   * Adds a second button, until the status is next set.
   * @param {string} label
   * @param {() => void} action
   */
  offer(label, action) {
    this.#offered.textContent = label;
    this.#offered.hidden = false;
    this.#alternative = action;
  }

  /** @param {string} text */
  step(text) {
    this.#text.textContent = `${text}…`;
  }
}
