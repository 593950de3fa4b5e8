// Paints one panel on a canvas. However many points there are, it draws a few strokes for each column of pixels.

import { ticks } from "./axes.js";

/**
 * @import { Panel, Scene, Span, Trace } from "./scene.js"
 *
 * @typedef {object} Frame In CSS pixels.
 * @property {Span} span The points in view.
 * @property {[number, number]} range The heights in view.
 * @property {number} left
 * @property {number} right
 * @property {number} top
 * @property {number} bottom
 */

export const FONT = "12px system-ui, sans-serif";
/** The CSS property with the colour of each style. */
const COLOURS = {
  values: "--accent",
  dots: "--accent",
  second: "--second",
  level: "--level",
  limit: "--alarm",
  signals: "--alarm",
  rings: "--alarm",
  crosses: "--ink",
};
/** In pixels: points that are this far apart get a dot each. */
const DOT_SPACING = 5;

/** @param {Frame} frame */
export const pitch = ({ left, right, span }) => (right - left) / (span[1] - span[0] + 1);

/** @type {(frame: Frame, point: number) => number} */
export const xOf = (frame, point) => frame.left + (point - frame.span[0] + 0.5) * pitch(frame);

/** @type {(frame: Frame, value: number) => number} */
export function yOf({ range: [low, high], top, bottom }, value) {
  return bottom - (bottom - top) * Math.min(Math.max((value - low) / (high - low), 0), 1);
}

/** @param {Frame} frame */
export const heightTicks = (frame) => ticks(frame.range, Math.max((frame.bottom - frame.top) / 32, 4.5));

/**
 * Visits the points in view, one at a time or a column of pixels at a time.
 * @param {Frame} frame
 * @param {Float64Array} values
 * @param {(x: number, low: number, high: number, width: number) => void} visit `low` exceeds `high` at a gap.
 */
function eachColumn(frame, values, visit) {
  const [[from, to], stride] = [frame.span, Math.ceil(1 / pitch(frame))];
  for (let first = from; first <= to; first += stride) {
    const last = Math.min(first + stride - 1, to);
    let [low, high] = [Infinity, -Infinity];
    for (let index = first - 1; index < last; index++) {
      if (values[index] < low) low = values[index];
      if (values[index] > high) high = values[index];
    }
    visit(xOf(frame, (first + last) / 2), low, high, (last - first + 1) * pitch(frame));
  }
}

/** @type {WeakMap<Float64Array, boolean>} Kept, since each frame of a zoom asks again. */
const known = new WeakMap();

/** @param {Float64Array} values */
function varies(values) {
  if (!known.has(values)) {
    const first = values.find((value) => !Number.isNaN(value)) ?? 0;
    known.set(values, values.some((value) => value < first || value > first));
  }
  return known.get(values);
}

export class Painter {
  /**
   * Clears the canvas, and gives it the screen's resolution.
   * @param {HTMLCanvasElement} canvas
   * @param {Frame} frame
   */
  constructor(canvas, frame) {
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    this.frame = frame;
    this.theme = getComputedStyle(canvas);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { font: FONT, textBaseline: "middle", lineJoin: "bevel" });
  }

  /**
   * @param {string} property
   * @param {number[]} dashes
   */
  #take(property, lineWidth = 1, dashes = [], globalAlpha = 1) {
    const colour = this.theme.getPropertyValue(property);
    Object.assign(this.pen, { strokeStyle: colour, fillStyle: colour, lineWidth, globalAlpha });
    this.pen.setLineDash(dashes);
    this.pen.beginPath();
  }

  /**
   * @param {Scene} scene
   * @param {Panel} panel
   */
  paint(scene, panel) {
    const isFirst = panel === scene.panels[0];
    const endOfName = this.#shade(scene.shaded.span, isFirst ? scene.shaded.name : "");
    this.#axes(scene);
    if (panel.band?.some(varies)) this.#band(panel.band);
    this.#marks(scene.marks, isFirst ? endOfName : Infinity);
    for (const trace of panel.traces) this.#trace(trace);
  }

  /**
   * Returns where its name ends.
   * @type {(span: Span, name: string) => number}
   */
  #shade([from, to], name) {
    const { pen, frame } = this;
    const [start, end] = [Math.max(xOf(frame, from - 0.5), frame.left), Math.min(xOf(frame, to + 0.5), frame.right)];
    if (end <= start) return 0;
    this.#take("--shade");
    pen.fillRect(start, frame.top, end - start, frame.bottom - frame.top);
    this.#take("--muted");
    pen.textAlign = "left";
    const { width } = pen.measureText(name);
    if (width > end - start) return 0;
    pen.fillText(name, start, frame.top - 9);
    return start + width + 6;
  }

  /** @param {Scene} scene */
  #axes({ nameOf }) {
    const { pen, frame } = this;
    pen.textAlign = "right";
    for (const { value, label } of heightTicks(frame)) {
      const y = Math.round(yOf(frame, value));
      this.#take("--line");
      pen.fillRect(frame.left, y, frame.right - frame.left, 1);
      this.#take("--muted");
      pen.fillText(label, frame.left - 7, y);
    }
    this.#take("--edge");
    pen.fillRect(frame.left, frame.bottom, frame.right - frame.left, 1);
    const room = Math.max(...frame.span.map((point) => pen.measureText(nameOf(point)).width)) + 26;
    this.#take("--muted");
    pen.textAlign = "center";
    const found = ticks(frame.span, (frame.right - frame.left) / room, 1).map(({ value }) => value);
    const hasRoomForFirst = found.length === 0 || xOf(frame, found[0]) - frame.left > room;
    for (const point of hasRoomForFirst ? [frame.span[0], ...found] : found) {
      const [x, name] = [xOf(frame, point), nameOf(point)];
      const half = pen.measureText(name).width / 2;
      pen.fillRect(Math.round(x), frame.bottom, 1, 5);
      pen.fillText(name, Math.min(Math.max(x, half), frame.right + 4 - half), frame.bottom + 15);
    }
  }

  /** @param {[Float64Array, Float64Array]} band */
  #band([lower, upper]) {
    const { pen, frame } = this;
    /** @type {number[]} */
    const lows = [];
    eachColumn(frame, lower, (_, low) => lows.push(low));
    this.#take("--accent", 1, [], 0.06);
    let at = 0;
    eachColumn(frame, upper, (x, _, high, width) => {
      const low = lows[at++];
      if (!Number.isFinite(low) && !Number.isFinite(high)) return;
      const top = Number.isFinite(high) ? yOf(frame, high) : frame.top;
      pen.rect(x - width / 2, top, width, (Number.isFinite(low) ? yOf(frame, low) : frame.bottom) - top);
    });
    pen.fill();
  }

  /** @type {(marks: Scene["marks"], taken: number) => void} Labels begin to the right of `taken`. */
  #marks(marks, taken) {
    const { pen, frame } = this;
    pen.textAlign = "left";
    for (const { point, label } of marks.filter((mark) => mark.point >= frame.span[0] && mark.point <= frame.span[1])) {
      const [x, { width }] = [xOf(frame, point - 0.5), pen.measureText(label)];
      this.#take("--ink", 1, [4, 3]);
      pen.moveTo(x, frame.top);
      pen.lineTo(x, frame.bottom);
      pen.stroke();
      // A label that would cover the one before is left to the tooltip.
      const start = Math.max(Math.min(x - width / 2, frame.right - width), 0);
      if (start < taken) continue;
      pen.fillText(label, start, frame.top - 9);
      taken = start + width + 10;
    }
  }

  /** @param {Trace} trace */
  #trace({ style, values }) {
    const [{ pen }, isSparse] = [this, pitch(this.frame) >= DOT_SPACING];
    if (style === "level" || style === "limit") {
      // Limits that move with each point would outshout the values.
      const isQuiet = style === "limit" && varies(values);
      this.#take(COLOURS[style], style === "level" ? 2 : isQuiet ? 1 : 1.4, [], isQuiet ? 0.4 : 0.9);
      return this.#line(values, true);
    }
    if (style === "values" || style === "second") {
      // Points that share their pixels merge into a band, on which the level and the signals must still show.
      const isDense = pitch(this.frame) < 1;
      this.#take(COLOURS[style], isDense ? 1 : 1.4, [], isDense ? 0.5 : 1);
      this.#line(values, false);
      if (isDense) return;
      // A value between two missing ones has no line to show it.
      const isLone = (/** @type {number} */ at) => isNaN(values[at - 1]) && isNaN(values[at + 1]);
      return this.#symbols(values, (x, y) => pen.arc(x, y, 2.3, 0, 7), "fill", isSparse ? undefined : isLone);
    }
    this.#take(COLOURS[style], 1.6);
    if (style === "rings") return this.#symbols(values, (x, y) => pen.arc(x, y, 7, 0, 7), "stroke");
    const radius = style === "signals" && isSparse ? 3.4 : style === "signals" ? 2.6 : 2;
    if (style !== "crosses") return this.#symbols(values, (x, y) => pen.arc(x, y, radius, 0, 7), "fill");
    const cross = (/** @type {number} */ x, /** @type {number} */ y) => {
      for (const slope of [1, -1]) {
        pen.moveTo(x - 4.5, y - 4.5 * slope);
        pen.lineTo(x + 4.5, y + 4.5 * slope);
      }
    };
    this.#symbols(values, cross, "stroke");
  }

  /** @type {(values: Float64Array, isStepped: boolean) => void} */
  #line(values, isStepped) {
    const { pen, frame } = this;
    let isBroken = true;
    eachColumn(frame, values, (x, low, high, width) => {
      const half = isStepped && width >= DOT_SPACING ? width / 2 : 0;
      if (low <= high) {
        pen[isBroken ? "moveTo" : "lineTo"](x - half, yOf(frame, low));
        pen.lineTo(x + half, yOf(frame, high));
      }
      isBroken = low > high;
    });
    pen.stroke();
  }

  /**
   * Of each column of pixels, only the highest and the lowest point get a symbol.
   * @param {Float64Array} values
   * @param {(x: number, y: number) => void} outline
   * @param {"fill" | "stroke"} finish
   * @param {(index: number) => boolean} [isWanted]
   */
  #symbols(values, outline, finish, isWanted) {
    const { pen, frame } = this;
    eachColumn(frame, isWanted ? values.map((value, at) => (isWanted(at) ? value : NaN)) : values, (x, low, high) => {
      for (const value of low > high ? [] : new Set([low, high])) {
        pen.beginPath();
        outline(x, yOf(frame, value));
        pen[finish]();
      }
    });
  }
}
