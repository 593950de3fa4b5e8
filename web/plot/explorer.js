// A plot to work with. It lasts while its scene is replaced, and so keeps its zoom and its focus.

import { button, el, fill } from "../lib/dom.js";
import { followKeys, followPointer } from "./gestures.js";
import { Stack } from "./stack.js";

/**
 * @import { Scene, Span } from "./scene.js"
 *
 * @typedef {object} Edits
 * @property {(span: Span) => void} chooseBaseline
 * @property {(point: number) => void} toggleExcluded
 */

const FEWEST_POINTS = 8;
const KEYS =
  "Keys: ← and → move, Page Up and Page Down move faster, and N and P go to the next and the previous signal. " +
  "+ and − zoom, and 0 shows all. Hold Shift while moving to select, and press Enter.";

export class Explorer {
  /** @type {Scene | null} */
  #scene = null;
  /** @type {Edits | null} */
  #edits = null;
  /** The ends of the points in view, unrounded, so that many small zooms add up. */
  #window = [1, 1];
  /** @type {number | null} */
  #cursor = null;
  #frame = 0;
  #stack = new Stack();
  #drags = ["Choose the baseline", "Zoom"].map((name, at) => ({
    name,
    input: el("input", { type: "radio", name: "drag", checked: at === 0 }),
  }));
  #tools = el(
    "div",
    { class: "segments", role: "radiogroup", "aria-label": "Drag to" },
    el("span", {}, "Drag to"),
    ...this.#drags.map(({ name, input }) => el("label", {}, input, name)),
  );
  #withStatistic = el("input", { type: "checkbox" });
  #statisticSwitch = el("label", { class: "switch" }, this.#withStatistic, "Show the chart’s statistic");
  #slider = el("input", { type: "range", min: "1", "aria-label": "Move along the points" });
  #showAll = button("Show all", () => this.#zoom(Infinity));
  #hint = el("p", { class: "note", id: "plot-hint" });

  constructor() {
    const [zoomIn, zoomOut] = [button("+", () => this.#zoom(0.5)), button("−", () => this.#zoom(2))];
    [zoomIn.ariaLabel, zoomOut.ariaLabel] = ["Zoom in", "Zoom out"];
    const zooms = el("div", { class: "row" }, zoomIn, zoomOut, this.#showAll);
    const toolbar = el("div", { class: "toolbar" }, this.#tools, zooms);
    const below = el("div", { class: "toolbar below" }, this.#hint, this.#statisticSwitch);
    this.root = el("div", { class: "explorer" }, toolbar, this.#stack.root, this.#slider, below);
    this.#stack.root.setAttribute("aria-describedby", this.#hint.id);

    /** @type {import("./gestures.js").Target} */
    const target = {
      span: () => this.#span(),
      count: () => this.#scene?.count ?? 1,
      cursor: () => this.#cursor,
      pointAt: (event) => this.#stack.pointAt(event),
      pointNear: (event) => this.#stack.pointNear(event),
      inspect: (point) => this.#inspect(point),
      highlight: (span) => this.#stack.markSelection(span),
      select: (span) => {
        if (!this.#edits || !this.#drags[0].input.checked) this.#view(span);
        // A shorter drag is a slip of the hand.
        else if (span[1] - span[0] + 1 >= FEWEST_POINTS) this.#edits.chooseBaseline(span);
      },
      pick: (point) => this.#edits?.toggleExcluded(point),
      zoom: (factor, around) => this.#zoom(factor, around),
      nextSignal: (direction) => this.#nextSignal(direction),
    };
    followPointer(this.#stack.root, target);
    followKeys(this.#stack.root, target);
    this.#withStatistic.addEventListener("change", () => this.#arrange());
    this.#slider.addEventListener("input", () => this.#moveBy(this.#slider.valueAsNumber - this.#window[0]));
    new ResizeObserver(() => this.#repaint()).observe(this.#stack.root);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#repaint());
  }

  /**
   * @param {Scene} scene
   * @param {Edits | null} edits Without them, the plot can only be explored.
   */
  show(scene, edits) {
    if (scene.count !== this.#scene?.count) [this.#window, this.#cursor] = [[1, scene.count], null];
    [this.#scene, this.#edits] = [scene, edits];
    this.#stack.root.ariaLabel = scene.label;
    this.#tools.hidden = !edits;
    this.#statisticSwitch.hidden = !scene.panels.some(({ isOptional }) => isOptional);
    const [onMouse, onTouch] = edits
      ? ["Click a point to exclude it, or to take it back. ", "Tap it again to exclude it, or to take it back. "]
      : ["Drag to zoom. ", ""];
    fill(
      this.#hint,
      el("span", { class: "for-mouse" }, `Point at a value to read it. ${onMouse}`),
      el("span", { class: "for-touch" }, `Tap a point to read it. ${onTouch}Pinch to zoom. `),
      el("span", { class: "for-keys" }, KEYS + (edits ? " Enter on a point excludes it." : "")),
    );
    this.#arrange();
    return this.root;
  }

  /** For other data, whose points have nothing to do with those in view. */
  forget() {
    this.#scene = null;
  }

  /**
   * Zooms to some points with their surroundings, and puts the cursor on the first.
   * @param {Span} span
   */
  reveal([from, to]) {
    const margin = Math.max(20, (to - from) / 2);
    this.#view([Math.max(from - margin, 1), Math.min(to + margin, this.#scene?.count ?? 1)]);
    this.#stack.root.focus({ preventScroll: true });
    this.root.scrollIntoView({ block: "nearest" });
    this.#inspect(from);
  }

  #arrange() {
    this.#stack.arrange(this.#scene?.panels.filter(({ isOptional }) => !isOptional || this.#withStatistic.checked) ?? []);
    this.#repaint();
  }

  /** @returns {Span} */
  #span() {
    return [Math.round(this.#window[0]), Math.round(this.#window[1])];
  }

  /** @param {number[]} ends */
  #view([from, to]) {
    const count = this.#scene?.count ?? 1;
    const length = Math.min(Math.max(to - from, FEWEST_POINTS - 1), count - 1);
    const start = Math.min(Math.max((from + to - length) / 2, 1), count - length);
    this.#window = [start, start + length];
    this.#repaint();
  }

  /** @param {number} points */
  #moveBy(points) {
    this.#view(this.#window.map((end) => end + points));
  }

  /** @type {(factor: number, around?: number) => void} */
  #zoom(factor, around = this.#cursor ?? (this.#window[0] + this.#window[1]) / 2) {
    const whole = [1, this.#scene?.count ?? 1];
    this.#view(factor === Infinity ? whole : this.#window.map((end) => around + factor * (end - around)));
  }

  /** @param {number | null} point */
  #inspect(point) {
    const [from, to] = this.#span();
    this.#cursor = point;
    if (point !== null && (point < from || point > to)) this.#moveBy(point - (point < from ? from : to));
    else this.#markCursor();
  }

  #markCursor() {
    const [[from, to], point] = [this.#span(), this.#cursor];
    const isInView = point !== null && point >= from && point <= to;
    this.#stack.markCursor(isInView ? point : null, (isInView && this.#scene?.describe(point)) || []);
  }

  /**
   * The first point of the next run of signals.
   * @param {number} direction
   */
  #nextSignal(direction) {
    const traces = this.#scene?.panels.flatMap((panel) => panel.traces.filter(({ style }) => style === "signals")) ?? [];
    const signals = (/** @type {number} */ point) => traces.some(({ values }) => !isNaN(values[point - 1]));
    for (let point = (this.#cursor ?? 0) + direction; point >= 1 && point <= (this.#scene?.count ?? 0); point += direction) {
      if (signals(point) && !signals(point - 1)) return point;
    }
    return undefined;
  }

  /** However many events come in between, it paints once for each frame of the screen. */
  #repaint() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      if (!this.#scene) return;
      const [from, to] = this.#span();
      const hidden = this.#scene.count - (to - from + 1);
      this.#stack.paint(this.#scene, [from, to]);
      this.#markCursor();
      this.root.dataset.span = `${from}-${to}`;
      this.#slider.hidden = this.#showAll.disabled = hidden === 0;
      Object.assign(this.#slider, { max: String(hidden + 1), value: String(from) });
    });
  }
}
