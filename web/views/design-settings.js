// Lays out the settings of Design, and keeps those that depend on each other in step.

import { el } from "../lib/dom.js";
import { group } from "../lib/form.js";
import { isOfVectors } from "../lib/words.js";
import { chartList } from "./design-charts.js";
import * as fields from "./design-fields.js";
import { STATISTICS, isSearching, isVectors } from "./design-kinds.js";
import { processFields, withConstant } from "./design-process.js";

const SLIDER_END = 200;
const USUAL_SUBGROUP = "5";

/**
 * @param {import("../lib/form.js").Form} form
 * @param {() => void} onChange For a change that is no typing in a field.
 */
export function designSettings(form, onChange) {
  /** @param {string} name */
  const valueOf = (name) => form.field(name).value;
  const assumed = processFields("", "/process", () => true);
  const real = processFields("true.", "/true_process", fields.hasOtherTruth);
  const process = group(
    "Process",
    form.add([...assumed.main, fields.UNIT_FIELD]),
    form.addFolded("More terms", assumed.more),
    form.addFolded("Estimated from n values", fields.ESTIMATION_FIELDS),
    el(
      "details",
      {},
      el("summary", {}, "What if the process is really…"),
      form.add([fields.TRUTH_FIELD, ...real.main]),
      form.addFolded("More terms of the real process", real.more),
    ),
  );
  const task = form.add([fields.TASK_FIELD, fields.SEARCH_FIELD]);
  const search = form.addFolded("Subgroups, spread and more", fields.MORE_SEARCH_FIELDS);
  const charts = chartList(form, onChange);
  const slider = el("input", {
    type: "range",
    min: "1",
    max: String(SLIDER_END),
    "aria-label": "Move the change point",
  });
  const sliderHint = "The point at which the shift begins. Type “steady” for a chart that has long been running.";
  const root = el(
    "div",
    { class: "sections" },
    process,
    group("Charts", task, search, charts.root),
    group("Target: time to a false alarm", form.add(fields.TARGET_FIELDS)),
    group("Change to detect", form.add(fields.CHANGE_FIELDS), slider, el("p", { class: "hint" }, sliderHint)),
    form.addFolded("Method of computing", fields.METHOD_FIELDS),
  );
  const changePoint = () => form.field(isSearching(valueOf) ? "best.change_point" : "change_point");

  /** Brings what is no field into line with the fields. */
  function follow() {
    charts.root.hidden = isSearching(valueOf);
    charts.root.classList.toggle("of-vectors", isVectors(valueOf));
    const { value } = changePoint();
    slider.value = value.toLowerCase() === "steady" ? String(SLIDER_END) : String(Number(value) || 1);
  }

  /** The real process starts as a copy, so that the user changes only what is in doubt. */
  function copyProcess() {
    const specs = [...assumed.main, ...assumed.more];
    const isFresh = specs.every(({ name }) => valueOf(`true.${name}`) === form.field(name).initial);
    if (isFresh) form.update(Object.fromEntries(specs.map(({ name }) => [`true.${name}`, valueOf(name)])));
  }

  /** A chart of one variable cannot watch several, nor the reverse, so each becomes its nearest kin. */
  function matchCharts() {
    const [withMemory, without] = isVectors(valueOf) ? ["multivariate_ewma", "hotelling"] : ["ewma", "shewhart"];
    const own = charts.read();
    /** @param {import("./design-charts.js").Parts} parts */
    const suits = ([{ type }]) => isOfVectors({ type }) === isVectors(valueOf);
    /** @param {import("./design-charts.js").Parts} parts */
    const kin = ([{ type, lambda }]) => [{ type: ["shewhart", "hotelling"].includes(type) ? without : withMemory, lambda }];
    if (!own.every(suits)) charts.write(own.map((parts) => (suits(parts) ? parts : kin(parts))));
  }

  /**
   * Likewise, the choice of such a chart brings the distribution with it.
   * @param {string} type
   */
  function matchNoise(type) {
    if (isOfVectors({ type }) === isVectors(valueOf)) return;
    form.update({ noise: isVectors(valueOf) ? "normal" : "multivariate_normal" });
    matchCharts();
  }

  root.addEventListener("input", ({ target }) => {
    if (target === slider) {
      const { control } = changePoint();
      control.value = slider.value;
      control.dispatchEvent(new Event("input", { bubbles: true }));
    } else if (target instanceof HTMLSelectElement) {
      if (target.name === "truth" && target.value) copyProcess();
      if (target.name === "noise") matchCharts();
      if (/^c\d+\.type$/.test(target.name)) matchNoise(target.value);
      // One value has no spread.
      const size = `${target.name.split(".")[0]}.subgroup_size`;
      if (STATISTICS[target.value]?.needsSubgroup && !valueOf(size)) form.update({ [size]: USUAL_SUBGROUP });
    }
    follow();
  });

  /** The body for /v1/compare or, in a search, /v1/design. */
  function request() {
    const body = form.request();
    body.process = withConstant(body.process, "/process");
    if (body.true_process) body.true_process = withConstant(body.true_process, "/true_process");
    if (!fields.allowsForError(valueOf)) delete body.estimation;
    for (const { chart, limits } of isSearching(valueOf) ? [] : body.charts) {
      // A part without limits of its own keeps its place in the list.
      if (limits?.also) limits.also = Array.from(chart.also, (_, at) => limits.also[at] ?? {});
    }
    return body;
  }

  return { root, charts, follow, request, valueOf };
}
