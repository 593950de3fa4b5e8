// A scene's panels, one above the other, with the cursor, the selection and the tooltip that lie over them.

import { el, fill } from "../lib/dom.js";
import { heights } from "./axes.js";
import { FONT, Painter, heightTicks, pitch, xOf, yOf } from "./paint.js";

/**
 * @import { Frame } from "./paint.js"
 * @import { Panel, Scene, Span } from "./scene.js"
 */

/** In pixels: how near a pointer must be to be on a point. */
const REACH = { mouse: 12, touch: 24 };
const ruler = /** @type {CanvasRenderingContext2D} */ (el("canvas").getContext("2d"));
ruler.font = FONT;

/** @param {Panel} panel */
function caption({ title, traces }) {
  const keys = traces.filter(({ name }) => name).map(({ name, style }) => el("span", { class: `key ${style}` }, name));
  return el("div", { class: "caption" }, el("h3", {}, title), el("div", { class: "legend" }, ...keys));
}

/** @type {(element: HTMLElement, place: Record<string, number> | null) => void} */
function put(element, place) {
  element.hidden = !place;
  for (const [name, pixels] of Object.entries(place ?? {})) element.style.setProperty(name, `${pixels}px`);
}

export class Stack {
  #panels = el("div");
  #hairline = el("div", { class: "hairline", hidden: true });
  #spot = el("div", { class: "spot", hidden: true });
  #selection = el("div", { class: "selection", hidden: true });
  #tip = el("div", { class: "tip", role: "status", hidden: true });
  /** @type {{panel: Panel, canvas: HTMLCanvasElement, frame?: Frame}[]} */
  #shown = [];
  root = el(
    "div",
    { class: "stack", tabindex: "0", role: "application", "aria-roledescription": "plot" },
    this.#panels,
    this.#selection,
    this.#hairline,
    this.#spot,
    this.#tip,
  );

  /** @param {Panel[]} panels */
  arrange(panels) {
    this.#shown = panels.map((panel) => ({ panel, canvas: el("canvas") }));
    fill(this.#panels, ...this.#shown.map(({ panel, canvas }) => el("div", { class: "panel" }, caption(panel), canvas)));
  }

  /** @type {(scene: Scene, span: Span) => void} */
  paint(scene, span) {
    const right = this.root.clientWidth - 6;
    if (right <= 0) return;
    const frames = this.#shown.map(({ panel, canvas }, at) => {
      const top = at === 0 ? 22 : 6;
      return { span, range: heights(panel, span), left: 0, right, top, bottom: canvas.clientHeight - 24 };
    });
    // One margin for all, so that their points stand above each other.
    const left = 10 + Math.max(20, ...frames.flatMap(heightTicks).map(({ label }) => ruler.measureText(label).width));
    for (const [at, shown] of this.#shown.entries()) {
      shown.frame = { ...frames[at], left };
      new Painter(shown.canvas, shown.frame).paint(scene, shown.panel);
    }
  }

  /** @param {MouseEvent} event */
  pointAt({ clientX }) {
    const frame = this.#shown[0]?.frame;
    if (!frame) return 1;
    const offset = Math.floor((clientX - this.root.getBoundingClientRect().left - frame.left) / pitch(frame));
    return Math.min(Math.max(frame.span[0] + offset, frame.span[0]), frame.span[1]);
  }

  /** @param {MouseEvent} event */
  pointNear(event) {
    const { panel, canvas, frame } = this.#shown[0] ?? {};
    if (!frame) return null;
    const [{ left, top }, middle, values] = [canvas.getBoundingClientRect(), this.pointAt(event), measured(panel)];
    let distance = event instanceof PointerEvent && event.pointerType === "touch" ? REACH.touch : REACH.mouse;
    let nearest = null;
    const reach = Math.ceil(distance / pitch(frame));
    for (let point = Math.max(middle - reach, frame.span[0]); point <= Math.min(middle + reach, frame.span[1]); point++) {
      const own = Math.hypot(left + xOf(frame, point) - event.clientX, top + yOf(frame, values[point - 1]) - event.clientY);
      if (own < distance) [distance, nearest] = [own, point];
    }
    return nearest;
  }

  /** @type {(point: number | null, lines: string[]) => void} */
  markCursor(point, [heading, ...facts]) {
    const { panel, canvas, frame } = this.#shown[0] ?? {};
    if (!frame || point === null) return [this.#hairline, this.#spot, this.#tip].forEach((part) => put(part, null));
    const [x, y] = [xOf(frame, point), canvas.offsetTop + yOf(frame, measured(panel)[point - 1])];
    put(this.#hairline, { left: x, top: canvas.offsetTop + frame.top });
    put(this.#spot, Number.isNaN(y) ? null : { left: x, top: y });
    this.#tip.hidden = false;
    fill(this.#tip, el("strong", {}, heading), ...facts.map((fact) => el("div", {}, fact)));
    // Beside the cursor, and in the half of the panel where the point is not.
    const { offsetWidth: width, offsetHeight: height } = this.#tip;
    const left = x + 14 + width <= frame.right ? x + 14 : Math.max(x - 14 - width, 0);
    const isHigh = y < canvas.offsetTop + (frame.top + frame.bottom) / 2;
    put(this.#tip, { left, top: canvas.offsetTop + (isHigh ? frame.bottom - height - 4 : frame.top + 4) });
  }

  /** @param {Span | null} span */
  markSelection(span) {
    const { canvas, frame } = this.#shown[0] ?? {};
    if (!frame || !span) return put(this.#selection, null);
    const [start, end] = [Math.max(xOf(frame, span[0] - 0.5), frame.left), Math.min(xOf(frame, span[1] + 0.5), frame.right)];
    put(this.#selection, { left: start, width: end - start, top: canvas.offsetTop + frame.top });
  }
}

/** @param {Panel} panel */
const measured = ({ traces }) =>
  traces.find(({ style }) => style === "values" || style === "dots")?.values ?? new Float64Array();
