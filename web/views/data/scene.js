// From a reply to what the plot shows: the measurements, and below them a panel for each other part of the chart.

import { CHART_NAMES, short } from "../../lib/words.js";
import { column, hasValues } from "../../plot/scene.js";
import { SPREADS, capitalised, measurementWriter, nameCause, nameFinding, timeOf } from "./words.js";

/**
 * @import { Panel, Scene, Trace } from "../../plot/scene.js"
 * @import { Chart, ChartPoint, Finding, Measurements, Numbers, Part } from "../../lib/types.js"
 *
 * @typedef {object} Charted
 * @property {Measurements} measurements
 * @property {string[]} [time]
 * @property {Chart} chart
 * @property {(ChartPoint | undefined)[]} points One for each measurement.
 * @property {Finding[]} findings
 * @property {Map<number, string>} leftOut Why, for each such point.
 * @property {Scene["shaded"]} shaded
 * @property {(point: number) => string | undefined} detail What stands behind a measurement, such as its readings.
 * @property {boolean} areOutcomes
 */

/** In distances between the limits. A statistic that runs away after a shift would squeeze them into one line. */
const FURTHEST_SHOWN = 2;
const LONGEST_AXIS_NAME = 19;

/**
 * @param {Charted} charted
 * @returns {Scene}
 */
export function sceneOf(charted) {
  const { measurements, time, chart, findings, shaded } = charted;
  const parts = [chart, ...(chart.also ?? [])];
  const further = parts.flatMap((part, at) => (part.type === "shewhart" && !part.statistic ? [] : [partPanel(charted, part, at)]));
  const changes = findings.filter(({ kind }) => kind !== "outlier");
  return {
    label: `Plot of ${measurements.name}`,
    count: measurements.values.length,
    panels: [measurementPanel(charted), ...further.filter(({ isOptional }) => !isOptional), ...further.filter(({ isOptional }) => isOptional)],
    shaded,
    marks: changes.map((finding) => ({ point: finding.from, label: nameFinding(finding) })),
    nameOf: (point) => timeOf(time, point).slice(0, LONGEST_AXIS_NAME),
    describe: describer(charted),
  };
}

/**
 * @param {Charted} charted
 * @returns {Panel}
 */
function measurementPanel({ measurements, points, findings, leftOut, areOutcomes }) {
  const { name, unit, factor } = measurements;
  const scaled = (/** @type {Numbers} */ list) => column(points.length, (at) => factor * (list[at] ?? NaN));
  const [values, levels, lower, upper] = [measurements.values, measurements.levels, measurements.lower, measurements.upper].map(scaled);
  const where = (/** @type {(point: number) => unknown} */ holds) => values.map((value, at) => (holds(at + 1) ? value : NaN));
  const outliers = new Uint8Array(points.length + 1);
  for (const { kind, from, to } of findings) if (kind === "outlier") outliers.fill(1, from, to + 1);
  /** @type {Trace[]} */
  const traces = [
    { name: "", style: areOutcomes ? "dots" : "values", values },
    { name: "Level", style: "level", values: levels },
    { name: "Limits", style: "limit", values: upper },
    { name: upper.every(Number.isNaN) ? "Limit" : "", style: "limit", values: lower },
    { name: "Signal", style: "signals", values: where((point) => points[point - 1]?.causes?.some(({ statistic }) => !statistic)) },
    { name: "Outlier", style: "rings", values: where((point) => outliers[point]) },
    { name: "Left out", style: "crosses", values: where((point) => leftOut.has(point)) },
  ];
  return { title: unit ? `${name} (${unit})` : name, traces: traces.filter(hasValues), band: [lower, upper] };
}

/** @type {(point: ChartPoint | undefined, part: number) => import("../../lib/types.js").Reading | undefined} */
const readingOf = (point, part) => (part === 0 ? point : point?.also?.[part - 1]);

/**
 * @param {Charted} charted
 * @param {Part} part
 * @param {number} at
 * @returns {Panel}
 */
function partPanel({ points, chart }, part, at) {
  const of = (/** @type {keyof import("../../lib/types.js").Reading} */ name) => column(points.length, (index) => readingOf(points[index], at)?.[name]);
  // As is usual, a CUSUM's sum of falls is drawn downwards.
  const [statistic, falls, upper] = [of("statistic"), of("lower_statistic").map((sum) => -sum), of("upper")];
  const hasArms = !falls.every(Number.isNaN);
  const lower = hasArms ? upper.map((limit) => -limit) : of("lower");
  const signals = statistic.map((value, index) => {
    if (!points[index]?.causes?.some(({ position }) => position === at + 1)) return NaN;
    return -falls[index] > value ? falls[index] : value;
  });
  /** @type {Trace[]} */
  const traces = [
    { name: hasArms ? "Sum of rises" : "", style: "values", values: statistic },
    { name: "Sum of falls", style: "second", values: falls },
    { name: "", style: "limit", values: upper },
    { name: "", style: "limit", values: lower },
    { name: "", style: "signals", values: signals },
  ];
  const spread = SPREADS[String(part.statistic)];
  const watched = spread ?? (chart.input === "residuals" ? "errors of the forecasts" : "measurements");
  const side = !spread && part.sides !== "two" ? `, for ${part.sides === "upper" ? "rises" : "falls"}` : "";
  const [low, high] = [lower, upper].map((limits) => limits.find((limit) => !Number.isNaN(limit)) ?? 0);
  const room = FURTHEST_SHOWN * Math.abs(high - low) || Infinity;
  return {
    title: part.type === "shewhart" ? capitalised(watched) : `${CHART_NAMES[part.type]} of the ${watched}${side}`,
    traces: traces.filter(hasValues),
    band: [lower, upper],
    bounds: [Math.min(low, high) - room, Math.max(low, high) + room],
    isOptional: !spread,
  };
}

/** @param {Charted} charted */
function describer({ measurements, time, chart, points, findings, leftOut, shaded, detail, areOutcomes }) {
  const write = measurementWriter(measurements);
  return (/** @type {number} */ point) => {
    const [value, lower, upper] = [measurements.values, measurements.lower, measurements.upper].map((list) => list[point - 1]);
    const [numbered, when] = [`${capitalised(measurements.point)} ${point}`, timeOf(time, point)];
    const limits = [lower, upper].flatMap((limit) => (limit == null ? [] : [write(limit)]));
    const spreads = [chart, ...(chart.also ?? [])].map((part, at) => {
      const [name, statistic] = [SPREADS[String(part.statistic)], readingOf(points[point - 1], at)?.statistic];
      return name && part.type === "shewhart" && statistic != null && `${capitalised(name)}: ${short(statistic, 3)}`;
    });
    const begun = findings.filter(({ kind, from, to }) => point >= from && point <= (kind === "outlier" ? to : from));
    const lines = [
      when === String(point) ? numbered : `${when} · ${numbered}`,
      value === null ? "No value" : areOutcomes ? (value ? "Counted" : "Not counted") : write(value),
      detail(point),
      ...spreads,
      limits.length > 0 && `${limits.length > 1 ? "Limits" : upper == null ? "Lower limit" : "Upper limit"}: ${limits.join(" to ")}`,
      ...begun.map((finding) => nameFinding(finding) + (finding.kind === "outlier" ? "" : " begins here")),
      ...(points[point - 1]?.causes ?? []).map((cause) => `Signal: ${nameCause(cause)}`),
      leftOut.get(point) ?? (point >= shaded.span[0] && point <= shaded.span[1] && shaded.name),
    ];
    return lines.filter((line) => typeof line === "string");
  };
}

/**
 * The readings of a subgroup, or a count and its size.
 * @param {import("../../lib/types.js").Series} series
 * @param {number} index
 */
export function detailOf({ subgroups, values, sizes, size_kind }, index) {
  const readings = subgroups?.[index]?.filter((reading) => reading !== null);
  if (readings) return readings.length > 10 ? `${readings.length} readings` : `Readings: ${readings.map((reading) => short(reading, 7)).join(", ")}`;
  const size = sizes?.[index];
  if (size == null || values[index] === null) return undefined;
  return `${values[index]} ${size_kind === "exposure" ? "in an exposure of" : "of"} ${short(size, 7)}`;
}
