// What the plot shows of several variables: the chart of all of them, and below it a panel for each.

import { CHART_NAMES, short } from "../../lib/words.js";
import { column, hasValues } from "../../plot/scene.js";
import { nameFinding, timeOf } from "./words.js";

/**
 * @import { Panel, Scene, Trace } from "../../plot/scene.js"
 * @import { Charted } from "./scene.js"
 * @import { Numbers } from "../../lib/types.js"
 *
 * @typedef {object} Variables
 * @property {string[]} names
 * @property {(Numbers | undefined)[]} rows One for each point.
 * @property {Numbers[]} levels Of each variable, where they are known.
 */

/** More would not fit a screen, or a tooltip. Those that changed or signalled come first. */
const MOST_SHOWN = 5;
/** In limits. A statistic that runs away after a shift would squeeze the limit onto the axis. */
const FURTHEST_SHOWN = 4;
const LONGEST_AXIS_NAME = 19;

/** @type {(charted: Charted, variables: Variables) => Scene} */
export function vectorScene(charted, variables) {
  const { points, findings, time, shaded } = charted;
  const blamed = [
    ...findings.flatMap((finding) => finding.variables ?? []),
    ...points.flatMap((point) => point?.contributions?.[0].name ?? []),
  ];
  const chosen = [...new Set([...blamed, ...variables.names])].slice(0, MOST_SHOWN);
  const shown = variables.names.flatMap((name, at) => (chosen.includes(name) ? [at] : []));
  const changes = findings.filter(({ kind }) => kind !== "outlier");
  return {
    label: `Plot of ${variables.names.length} variables`,
    count: points.length,
    panels: [chartPanel(charted, variables.names.length), ...shown.map((at) => variablePanel(charted, variables, at))],
    shaded,
    marks: changes.map((finding) => ({ point: finding.from, label: nameFinding(finding) })),
    nameOf: (point) => timeOf(time, point).slice(0, LONGEST_AXIS_NAME),
    describe: (point) => describe(charted, variables, shown, point),
  };
}

/** @type {(charted: Charted, count: number) => Panel} */
function chartPanel({ points, chart }, count) {
  const statistic = column(points.length, (at) => points[at]?.statistic);
  const upper = column(points.length, (at) => points[at]?.upper);
  /** @type {Trace[]} */
  const traces = [
    { name: "", style: "values", values: statistic },
    { name: "Limit", style: "limit", values: upper },
    { name: "Signal", style: "signals", values: statistic.map((value, at) => (points[at]?.causes ? value : NaN)) },
  ];
  return {
    title: `${CHART_NAMES[chart.type]} of all ${count} variables`,
    traces: traces.filter(hasValues),
    bounds: [0, FURTHEST_SHOWN * (upper.find((limit) => limit > 0) ?? Infinity)],
  };
}

/** @type {(charted: Charted, variables: Variables, at: number) => Panel} */
function variablePanel({ points, findings, leftOut }, { names, rows, levels }, at) {
  const values = column(points.length, (index) => rows[index]?.[at]);
  const where = (/** @type {(point: number) => unknown} */ holds) => values.map((value, index) => (holds(index + 1) ? value : NaN));
  const outliers = findings.filter(({ kind, variables }) => kind === "outlier" && variables?.includes(names[at]));
  /** @type {Trace[]} */
  const traces = [
    { name: "", style: "values", values },
    { name: "", style: "level", values: column(points.length, (index) => levels[at]?.[index]) },
    { name: "", style: "signals", values: where((point) => points[point - 1]?.contributions?.some(({ variable }) => variable === at + 1)) },
    { name: "Outlier", style: "rings", values: where((point) => outliers.some(({ from, to }) => point >= from && point <= to)) },
    { name: "Left out", style: "crosses", values: where((point) => leftOut.has(point)) },
  ];
  return { title: names[at], traces: traces.filter(hasValues) };
}

/** @type {(charted: Charted, variables: Variables, shown: number[], point: number) => string[]} */
function describe({ points, findings, time, leftOut, shaded }, { names, rows }, shown, point) {
  const [{ statistic, upper, contributions = [] } = {}, row, when] = [points[point - 1], rows[point - 1], timeOf(time, point)];
  const begun = findings.filter(({ kind, from, to }) => point >= from && point <= (kind === "outlier" ? to : from));
  const lines = [
    when === String(point) ? `Row ${point}` : `${when} · Row ${point}`,
    statistic != null && upper != null && `T² ${short(statistic, 3)}, limit ${short(upper, 4)}`,
    ...(row ? shown.map((at) => `${names[at]}: ${row[at] === null ? "no value" : short(row[at], 7)}`) : []),
    ...begun.map((finding) => nameFinding(finding) + (finding.kind === "outlier" ? "" : " begins here")),
    ...contributions.map(
      ({ name, direction, share }) => `Signal: ${name} is ${direction === "up" ? "high" : "low"} (${Math.round(100 * share)} % of T²)`,
    ),
    leftOut.get(point) ?? (point >= shaded.span[0] && point <= shaded.span[1] && shaded.name),
  ];
  return lines.filter((line) => typeof line === "string");
}
