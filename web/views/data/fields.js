// The settings of My data. Each is a query option of /v1/analyze, under the same name.

import { number } from "../../lib/field.js";
import { SIDES } from "../../lib/words.js";
import { TEXTBOOK_CHARTS } from "./words.js";

/** @import { Choices, FieldSpec } from "../../lib/field.js" */

/** These mean nothing for several variables, and give way to them. */
const OF_ONE_VARIABLE =
  "kind column subgroup columns size size_kind event rules sides transform exogenous p q d period trend noise mean sd".split(" ");

/** @type {(specs: FieldSpec[]) => FieldSpec[]} */
const options = (specs) =>
  specs.map((spec) => ({
    ...spec,
    pointer: `/${spec.name}`,
    when: (valueOf) => !(OF_ONE_VARIABLE.includes(spec.name) && valueOf("variables")) && (spec.when?.(valueOf) ?? true),
  }));

/** @type {(labels: Record<string, string>) => Choices} */
const automaticOr = (labels) => [["", "Automatic"], ...Object.entries(labels)];

const placeholder = "automatic";

export const KINDS = {
  values: "Single values",
  subgroups: "Subgroups",
  counts: "Counts",
  outcomes: "Yes/no outcomes",
};

/** @param {() => string} kind What the file was last read as. */
export function shapeFields(kind) {
  /** @type {(name: string, ...kinds: string[]) => FieldSpec["when"]} */
  const only = (name, ...kinds) => (valueOf) => valueOf(name) !== "" || kinds.includes(valueOf("kind") || kind());
  return options([
    { name: "kind", label: "The file holds", choices: automaticOr(KINDS), wide: true },
    { name: "column", label: "Column", placeholder, wide: true },
    {
      name: "variables",
      label: "Variables",
      placeholder: "one column only",
      hint: "To watch several columns together: their names or numbers, with commas between.",
      wide: true,
    },
    {
      name: "subgroup",
      label: "Subgroups are named by",
      placeholder,
      hint: "A column, or a number of rows.",
      when: only("subgroup", "subgroups", "outcomes"),
      wide: true,
    },
    {
      name: "columns",
      label: "Columns of a subgroup",
      placeholder,
      hint: "If each row is a subgroup: names, with commas between.",
      when: only("columns", "subgroups"),
      wide: true,
    },
    { name: "size", label: "Sizes", placeholder, hint: "A column, a number, or none.", when: only("size", "counts"), wide: true },
    {
      name: "size_kind",
      label: "Sizes are",
      choices: automaticOr({ inspected: "Units inspected", exposure: "Exposures" }),
      when: only("size_kind", "counts"),
      wide: true,
    },
    { name: "event", label: "Outcome to count", placeholder, when: only("event", "outcomes"), wide: true },
    { name: "by", label: "Group by", placeholder: "no groups", wide: true },
    { name: "group", label: "Group", placeholder: "all groups", when: (valueOf) => valueOf("by") !== "", wide: true },
  ]);
}

/** @param {() => string} points What the points are called, such as "subgroups". */
export const baselineFields = (points) =>
  options([
    { name: "baseline_from", label: "Baseline start", placeholder, hint: "A number or a date." },
    { name: "baseline", label: "Baseline end", parse: number, placeholder, hint: "A point’s number." },
    {
      name: "exclude",
      label: "Exclude",
      unit: points,
      placeholder: "none",
      hint: "Numbers or dates, such as 7, 21-25. Or click them in the plot.",
      wide: true,
    },
  ]);

/**
 * @param {() => string} points
 * @param {() => string} shiftUnit
 */
export const chartFields = (points, shiftUnit) =>
  options([
    {
      name: "chart",
      label: "Chart",
      wide: true,
      choices: [
        ["", "Recommended"],
        ["cusum", "CUSUM"],
        ["ewma", "EWMA"],
        ["shewhart", "Shewhart"],
        ["crosier_cusum", "Crosier’s CUSUM"],
        ["shiryaev_roberts", "Shiryaev–Roberts"],
        ["multivariate_ewma", "Multivariate EWMA"],
        ["hotelling", "Hotelling T²"],
        ...Object.entries(TEXTBOOK_CHARTS).map(
          ([value, { name }]) => /** @type {[string, string]} */ ([value, `Textbook ${name}`]),
        ),
      ],
    },
    {
      name: "rules",
      label: "Runs rules",
      when: (valueOf) => !["cusum", "ewma", "crosier_cusum", "shiryaev_roberts"].includes(valueOf("chart")),
      choices: [
        ["", "None"],
        ["western_electric", "Western Electric"],
        ["westgard", "Westgard"],
        ["nelson", "Nelson"],
      ],
      wide: true,
    },
    { name: "arl0", label: "One false alarm in", unit: points, parse: number, value: "370", required: true, wide: true },
    { name: "shift", label: "Shift to detect", unit: shiftUnit, parse: number, placeholder, wide: true },
    { name: "sides", label: "Watch", choices: SIDES },
    {
      name: "reset",
      label: "After a signal",
      choices: [
        ["", "Carry on"],
        ["true", "Start afresh"],
      ],
    },
  ]);

export const READING_FIELDS = options([
  {
    name: "transform",
    label: "Transform",
    wide: true,
    choices: [
      ["", "None"],
      ["log", "Logarithm"],
      ["difference", "Differences"],
      ["log_difference", "Differences of logarithms"],
      ["gaps", "Times between events"],
    ],
  },
  {
    name: "delimiter",
    label: "Delimiter",
    choices: automaticOr({
      comma: "Comma",
      semicolon: "Semicolon",
      tab: "Tab",
      pipe: "Pipe",
      space: "Spaces",
      none: "None",
    }),
  },
  { name: "decimal", label: "Decimal mark", choices: automaticOr({ point: "Point: 1.5", comma: "Comma: 1,5" }) },
  { name: "header_row", label: "Header row", parse: number, placeholder, hint: "0 for no header." },
  { name: "time", label: "Time column", placeholder, hint: "A name, or none." },
  {
    name: "date_order",
    label: "Date order",
    choices: automaticOr({ dmy: "Day first", mdy: "Month first", ymd: "Year first" }),
  },
  { name: "encoding", label: "Encoding", placeholder },
  { name: "sheet", label: "Sheet", placeholder },
  {
    name: "exogenous",
    label: "Explanatory columns",
    placeholder: "none",
    hint: "Names, with commas between.",
    wide: true,
  },
]);

export const MODEL_FIELDS = options([
  { name: "p", label: "AR order p", parse: number, placeholder },
  { name: "q", label: "MA order q", parse: number, placeholder },
  { name: "d", label: "Differencing d", parse: number, placeholder },
  { name: "period", label: "Season length", parse: number, placeholder, hint: "0 for no season." },
  { name: "trend", label: "Trend", choices: automaticOr({ true: "Yes", false: "No" }) },
  {
    name: "noise",
    label: "Noise",
    choices: automaticOr({
      normal: "Normal",
      exponential: "Exponential",
      gamma: "Gamma",
      weibull: "Weibull",
      lognormal: "Lognormal",
      student_t: "Student t",
      bounded: "Below a bound, or often on one",
      poisson: "Poisson",
      binomial: "Binomial",
      negative_binomial: "Negative binomial",
      beta_binomial: "Beta-binomial",
    }),
  },
  { name: "mean", label: "Known mean", unit: "data units", parse: number, placeholder: "estimated", wide: true },
  { name: "sd", label: "Known standard deviation", unit: "data units", parse: number, placeholder: "estimated", wide: true },
  {
    name: "screen",
    label: "Outliers in the baseline",
    choices: automaticOr({ true: "Leave out", false: "Keep" }),
    wide: true,
  },
  {
    name: "estimated",
    label: "Allow for a short baseline",
    choices: [
      ["", "Yes"],
      ["false", "No"],
    ],
    wide: true,
  },
  {
    name: "confidence",
    label: "Confidence",
    unit: "0.5 to 0.99",
    parse: number,
    placeholder: "0.9",
    when: (valueOf) => valueOf("estimated") === "",
    wide: true,
  },
]);
