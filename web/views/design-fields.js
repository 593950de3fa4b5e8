// The settings of Design other than the process and the charts. Their pointers make up the request.

import { number, numbers } from "../lib/field.js";
import { CHART_NAMES, RULE_SETS, SIDES, isOfVectors } from "../lib/words.js";
import { INPUTS, STATISTIC_CHOICES } from "./design-chart-fields.js";
import { CHARTS, NOISES, isCounts, isSearching, isVectors } from "./design-kinds.js";

/**
 * @import { FieldSpec } from "../lib/field.js"
 * @import { ValueOf } from "./design-kinds.js"
 */

/** @param {ValueOf} valueOf */
const isComparing = (valueOf) => !isSearching(valueOf);
/** @param {ValueOf} valueOf */
const maySimulate = (valueOf) => ["auto", "simulation"].includes(valueOf("method"));
/** @param {ValueOf} valueOf */
export const allowsForError = (valueOf) => valueOf("baseline") !== "" && valueOf("estimates") !== "exact";
/** @param {ValueOf} valueOf */
export const hasOtherTruth = (valueOf) => isComparing(valueOf) && !isVectors(valueOf) && valueOf("truth") === "other";

/** @type {(key: string, label: string, unit: string, value: string, choice: string) => FieldSpec} */
const ofTarget = (key, label, unit, value, choice) => ({
  name: key,
  pointer: `/target/${key}`,
  label,
  unit,
  value,
  parse: number,
  required: true,
  when: (valueOf) => valueOf("target") === choice,
});

/** @param {ValueOf} valueOf */
function shiftUnit(valueOf) {
  if (isVectors(valueOf) && valueOf("shift_type") !== "scale") {
    return `Mahalanobis distance${valueOf("shift_type") === "drift" ? " a point" : ""}`;
  }
  const watchesMean = !valueOf(isSearching(valueOf) ? "best.statistic" : "c1.statistic");
  const { isCentred } = NOISES[valueOf(hasOtherTruth(valueOf) ? "true.noise" : "noise")];
  const kind = valueOf("shift_type") || (isCentred && watchesMean ? "level" : "scale");
  if (kind !== "scale") return kind === "drift" ? "SDs a point" : "SDs";
  return `0.5 is 50 % more${isCentred || isVectors(valueOf) ? " spread" : ""}`;
}

/** @type {FieldSpec} */
export const UNIT_FIELD = {
  name: "unit",
  label: "Unit of the data",
  placeholder: "such as mm",
  longest: 40,
  when: (valueOf) => !isCounts(valueOf) && !isVectors(valueOf),
};

/** @type {FieldSpec[]} */
export const ESTIMATION_FIELDS = [
  {
    name: "baseline",
    label: "Baseline",
    unit: "values, or subgroups",
    pointer: "/estimation/baseline",
    parse: number,
    placeholder: "blank if the process is known",
    wide: true,
  },
  {
    name: "estimates",
    label: "The estimates",
    choices: [
      ["", "May be off"],
      ["exact", "Are exact"],
    ],
    when: (valueOf) => valueOf("baseline") !== "",
  },
  {
    name: "confidence",
    label: "Confidence",
    unit: "share",
    pointer: "/target/confidence",
    parse: number,
    placeholder: "on average",
    hint: "0.9: nine baselines in ten meet the target.",
    when: allowsForError,
  },
];

/** @type {FieldSpec} */
export const TRUTH_FIELD = {
  name: "truth",
  label: "The data come from",
  choices: [
    ["", "The process above"],
    ["other", "Another process"],
  ],
  hint: "The charts and their limits stay as designed for the process above.",
  wide: true,
  when: (valueOf) => isComparing(valueOf) && !isVectors(valueOf),
};

/** @type {FieldSpec} */
export const TASK_FIELD = {
  name: "task",
  label: "I want to",
  choices: [
    ["", "Set up and compare my own charts"],
    ["search", "Find the best chart for a shift"],
  ],
  wide: true,
};

/** @type {FieldSpec[]} */
export const TARGET_FIELDS = [
  {
    name: "target",
    label: "Set by",
    choices: [
      ["arl0", "Mean"],
      ["mrl0", "Median"],
      ["probability", "Probability"],
    ],
  },
  ofTarget("arl0", "In-control ARL", "points", "370", "arl0"),
  ofTarget("mrl0", "In-control MRL", "points", "256", "mrl0"),
  ofTarget("false_alarm_probability", "Chance", "0–1", "0.05", "probability"),
  ofTarget("within", "Within", "points", "100", "probability"),
];

/** @type {Omit<FieldSpec, "name" | "label">} */
const SHIFTS = { pointer: "/shifts", parse: numbers, unit: shiftUnit, required: true, wide: true };
/** @type {Omit<FieldSpec, "name">} */
const CHANGE_POINT = {
  label: "Change at",
  unit: "point",
  pointer: "/change_point",
  parse: (text) => (text.toLowerCase() === "steady" ? "steady" : number(text)),
  required: true,
};

/** @type {FieldSpec[]} */
export const CHANGE_FIELDS = [
  { ...SHIFTS, name: "shifts", label: "Shifts δ", value: "0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3", when: isComparing },
  { ...SHIFTS, name: "best.shifts", label: "Shifts to catch", value: "1", when: isSearching },
  {
    name: "shift_type",
    label: "Kind of shift",
    pointer: "/shift_type",
    choices: [
      ["", "Automatic"],
      ["level", "Level"],
      ["scale", "Scale or rate"],
      ["drift", "Drift"],
    ],
  },
  { ...CHANGE_POINT, name: "change_point", value: "1", when: isComparing },
  // A chart that is tuned for a change at the very start can be slow once it has run a while.
  { ...CHANGE_POINT, name: "best.change_point", value: "100", when: isSearching },
];

/** @param {ValueOf} valueOf */
const searchesValues = (valueOf) => isSearching(valueOf) && !isVectors(valueOf);
/** @param {ValueOf} valueOf */
const searchesMeasurements = (valueOf) => searchesValues(valueOf) && !isCounts(valueOf);
const CHARTS_OF_VALUES = Object.keys(CHARTS).filter((type) => !isOfVectors({ type }));

/** @type {FieldSpec} */
export const SEARCH_FIELD = {
  name: "best.charts",
  label: "Among",
  pointer: "/charts",
  choices: [
    ["", "EWMA, CUSUM and Shewhart"],
    ["all", "Every type (slower)"],
    ...CHARTS_OF_VALUES.map((type) => /** @type {[string, string]} */ ([type, `${CHART_NAMES[type]} only`])),
  ],
  parse: (choice) => (choice === "all" ? CHARTS_OF_VALUES : [choice]),
  wide: true,
  when: searchesValues,
};

/** @type {FieldSpec[]} */
export const MORE_SEARCH_FIELDS = [
  {
    name: "best.statistic",
    label: "Statistic",
    pointer: "/statistic",
    choices: STATISTIC_CHOICES,
    when: searchesMeasurements,
  },
  {
    name: "best.subgroup_size",
    label: "Subgroup",
    unit: "values",
    pointer: "/subgroup_size",
    parse: number,
    placeholder: "1",
    when: searchesMeasurements,
  },
  { name: "best.input", label: "Chart the", pointer: "/input", choices: INPUTS, when: searchesValues },
  { name: "best.sides", label: "Watch", pointer: "/sides", choices: [["", "Automatic"], ...SIDES], when: searchesValues },
  {
    name: "best.also",
    label: "Together with",
    pointer: "/chart/also",
    choices: [
      ["", "Nothing"],
      ["mean", "Shewhart"],
      ["sd", "S chart"],
      ["range", "R chart"],
      ["moving_range", "Moving range"],
    ],
    parse: (statistic) => [{ type: "shewhart", statistic }],
    when: searchesValues,
  },
  {
    name: "best.rules",
    label: "Rules for Shewhart",
    pointer: "/chart/rules",
    choices: [["", "None"], ...Object.entries(RULE_SETS)],
    parse: (type) => [{ type }],
    when: searchesValues,
  },
];

/** @type {FieldSpec[]} */
export const METHOD_FIELDS = [
  {
    name: "method",
    label: "Method",
    pointer: "/method",
    wide: true,
    choices: [
      ["auto", "Exact or simulated"],
      ["exact", "Exact"],
      ["simulation", "Simulated"],
      ["explicit", "The papers’ closed form"],
      ["nie", "The papers’ integral equation"],
    ],
  },
  {
    name: "rel_error",
    label: "Simulation error",
    unit: "share of the ARL",
    pointer: "/simulation/rel_error",
    parse: number,
    placeholder: "0.005",
    when: (valueOf) => maySimulate(valueOf) && !valueOf("runs"),
  },
  {
    name: "runs",
    label: "Simulation size",
    unit: "runs",
    pointer: "/simulation/runs",
    parse: number,
    placeholder: "automatic",
    when: maySimulate,
  },
];
