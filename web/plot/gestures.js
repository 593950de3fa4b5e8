// What the mouse, fingers and keys do on a plot.

/**
 * @import { Span } from "./scene.js"
 *
 * @typedef {object} Target
 * @property {() => Span} span The points in view.
 * @property {() => number} count
 * @property {() => number | null} cursor
 * @property {(event: MouseEvent) => number} pointAt The point whose column is under the pointer.
 * @property {(event: MouseEvent) => number | null} pointNear The measurement that the pointer is on, if any.
 * @property {(point: number | null) => void} inspect
 * @property {(span: Span | null) => void} highlight
 * @property {(span: Span) => void} select
 * @property {(point: number) => void} pick
 * @property {(factor: number, around?: number) => void} zoom A factor below 1 zooms in.
 * @property {(direction: number) => number | undefined} nextSignal
 */

/** In pixels. A shorter move is a click. */
const SHORTEST_DRAG = 8;

/** @type {(a: number, b: number) => Span} */
const between = (a, b) => [Math.min(a, b), Math.max(a, b)];

/**
 * @param {HTMLElement} surface
 * @param {Target} target
 */
export function followPointer(surface, target) {
  /** @type {Map<number, PointerEvent>} */
  const held = new Map();
  /** @type {{start: PointerEvent, isDrag: boolean, inspected: number | null} | null} */
  let press = null;
  const spread = () => Math.abs([...held.values()].reduce((gap, { clientX }) => clientX - gap, 0));
  const drop = () => {
    press = null;
    target.highlight(null);
  };

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    held.set(event.pointerId, event);
    surface.setPointerCapture(event.pointerId);
    if (held.size > 1) return drop();
    press = { start: event, isDrag: false, inspected: target.cursor() };
  });
  surface.addEventListener("pointermove", (event) => {
    if (held.size === 2 && held.has(event.pointerId)) {
      const before = spread();
      held.set(event.pointerId, event);
      const [one, other] = [...held.values()].map(target.pointAt);
      return target.zoom(Math.max(before, SHORTEST_DRAG) / Math.max(spread(), SHORTEST_DRAG), (one + other) / 2);
    }
    if (press) press.isDrag ||= Math.abs(event.clientX - press.start.clientX) >= SHORTEST_DRAG;
    if (press?.isDrag) target.highlight(between(target.pointAt(press.start), target.pointAt(event)));
    target.inspect((press?.isDrag ? null : target.pointNear(event)) ?? target.pointAt(event));
  });
  surface.addEventListener("pointerup", (event) => {
    held.delete(event.pointerId);
    if (!press) return;
    const [{ start, isDrag, inspected }, near] = [press, target.pointNear(event)];
    drop();
    if (isDrag) return target.select(between(target.pointAt(start), target.pointAt(event)));
    target.inspect(near ?? target.pointAt(event));
    // A finger cannot hover, so its first tap only shows the point.
    if (near !== null && (event.pointerType !== "touch" || near === inspected)) target.pick(near);
  });
  surface.addEventListener("pointercancel", (event) => {
    held.delete(event.pointerId);
    drop();
  });
  surface.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || target.inspect(null));
  const onWheel = (/** @type {WheelEvent} */ event) => {
    // A plain wheel scrolls the page. A pinch on a touchpad comes with the control key.
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    target.zoom(Math.exp(Math.min(Math.max(event.deltaY / 200, -0.5), 0.5)), target.pointAt(event));
  };
  surface.addEventListener("wheel", onWheel, { passive: false });
}

/**
 * @param {HTMLElement} surface
 * @param {Target} target
 */
export function followKeys(surface, target) {
  /** @type {number | null} Where a selection began. */
  let anchor = null;
  /** @param {number | null} point */
  const anchorAt = (point) => {
    anchor = point;
    target.highlight(point === null ? null : between(point, target.cursor() ?? point));
  };

  surface.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [[from, to], shown] = [target.span(), target.cursor()];
    const [cursor, step, page] = [shown ?? from, Number(shown !== null), Math.ceil((to - from + 1) / 10)];
    /** @param {number} [point] */
    const moveTo = (point = cursor) => {
      target.inspect(Math.min(Math.max(point, 1), target.count()));
      anchorAt(event.shiftKey ? (anchor ?? cursor) : null);
    };
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowLeft: () => moveTo(cursor - step),
      ArrowRight: () => moveTo(cursor + step),
      PageUp: () => moveTo(cursor - page),
      PageDown: () => moveTo(cursor + page),
      Home: () => moveTo(1),
      End: () => moveTo(target.count()),
      n: () => moveTo(target.nextSignal(1)),
      p: () => moveTo(target.nextSignal(-1)),
      "+": () => target.zoom(0.5),
      "=": () => target.zoom(0.5),
      "-": () => target.zoom(2),
      0: () => target.zoom(Infinity),
      Escape: () => anchorAt(null),
      Enter() {
        if (anchor !== null) target.select(between(anchor, cursor));
        else if (shown !== null) target.pick(cursor);
        anchorAt(null);
      },
    };
    if (!Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key]();
  });
  const leave = () => {
    if (document.activeElement === surface) return;
    anchorAt(null);
    target.inspect(null);
  };
  // The plot loses the focus for a moment when new results take the place of the old.
  surface.addEventListener("blur", () => queueMicrotask(leave));
}
