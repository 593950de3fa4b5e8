// The settings of Design. Their pointers make up a request to /v1/compare.

import { number, numbers } from "../lib/field.js";
import { CHART_NAMES, NOISE_NAMES, SIDES } from "../lib/words.js";

/** @import { FieldSpec } from "../lib/field.js" */

/**
 * A number that is needed only for some choices of another field.
 * @param {string} chooser
 * @param {string} base The pointer of the object that it goes in.
 * @param {string} prefix Of its name.
 * @returns {(row: [key: string, label: string, value: string, ...choices: string[]]) => FieldSpec}
 */
const parameterOf =
  (chooser, base, prefix) =>
  ([key, label, value, ...choices]) => ({
    name: prefix + key,
    pointer: `${base}/${key}`,
    label,
    value,
    parse: number,
    required: true,
    when: (valueOf) => choices.includes(valueOf(chooser)),
  });

const ofNoise = parameterOf("noise", "/process/noise", "noise.");
const ofTarget = parameterOf("target", "/target", "");

/** @type {FieldSpec[]} */
export const PROCESS_FIELDS = [
  { name: "noise", label: "Noise", pointer: "/process/noise/type", choices: Object.entries(NOISE_NAMES) },
  ofNoise(["sd", "Standard deviation", "1", "normal"]),
  ofNoise(["mean", "Mean", "1", "exponential"]),
  ofNoise(["shape", "Shape", "2", "gamma", "weibull"]),
  ofNoise(["df", "Degrees of freedom", "5", "student_t"]),
  ofNoise(["scale", "Scale", "1", "gamma", "weibull", "student_t"]),
  ofNoise(["meanlog", "Mean of log", "0", "lognormal"]),
  ofNoise(["sdlog", "SD of log", "0.5", "lognormal"]),
  {
    name: "ar",
    label: "Autocorrelation (AR coefficients)",
    pointer: "/process/ar",
    parse: numbers,
    placeholder: "none, or such as 0.5, 0.2",
    wide: true,
  },
];

/** @type {FieldSpec[]} */
export const MORE_PROCESS_FIELDS = [
  { name: "constant", label: "Constant", pointer: "/process/constant", parse: number, placeholder: "0" },
  { name: "trend", label: "Trend per step", pointer: "/process/trend", parse: number, placeholder: "0" },
  {
    name: "ma",
    label: "MA coefficients",
    pointer: "/process/ma",
    parse: numbers,
    placeholder: "none",
    hint: "Box–Jenkins signs.",
  },
  {
    name: "d",
    label: "Differencing d",
    pointer: "/process/d",
    parse: number,
    placeholder: "0",
    hint: "May be a fraction.",
  },
  { name: "period", label: "Season length", pointer: "/process/seasonal/period", parse: number, placeholder: "none" },
  { name: "seasonal_ar", label: "Seasonal AR", pointer: "/process/seasonal/ar", parse: numbers, placeholder: "none" },
  { name: "seasonal_ma", label: "Seasonal MA", pointer: "/process/seasonal/ma", parse: numbers, placeholder: "none" },
  { name: "seasonal_d", label: "Seasonal d", pointer: "/process/seasonal/d", parse: number, placeholder: "0" },
  {
    name: "exogenous",
    label: "Exogenous terms",
    pointer: "/process/exogenous",
    parse: (text) => numbers(text).map((coefficient) => ({ coefficient, value: 1 })),
    placeholder: "none",
    hint: "Each coefficient times its variable’s value.",
    wide: true,
  },
];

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
  ofTarget(["arl0", "In-control ARL", "370", "arl0"]),
  ofTarget(["mrl0", "In-control MRL", "256", "mrl0"]),
  ofTarget(["false_alarm_probability", "Chance of an alarm", "0.05", "probability"]),
  ofTarget(["within", "Within steps", "100", "probability"]),
];

/** @type {FieldSpec[]} */
export const CHANGE_FIELDS = [
  {
    name: "shifts",
    label: "Shifts δ",
    pointer: "/shifts",
    parse: numbers,
    value: "0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3",
    required: true,
    wide: true,
  },
  {
    name: "shift_type",
    label: "Kind of shift",
    pointer: "/shift_type",
    choices: [
      ["", "Automatic"],
      ["level", "Level"],
      ["scale", "Scale"],
      ["drift", "Drift"],
    ],
  },
  {
    name: "change_point",
    label: "Change point",
    pointer: "/change_point",
    parse: (text) => (text.toLowerCase() === "steady" ? "steady" : number(text)),
    value: "1",
    required: true,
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
      ["auto", "Actual: exact or simulated"],
      ["exact", "Actual: exact"],
      ["simulation", "Actual: simulated"],
      ["explicit", "Published: closed form"],
      ["nie", "Published: integral equation"],
    ],
  },
  {
    name: "rel_error",
    label: "Relative error of a simulation",
    pointer: "/simulation/rel_error",
    parse: number,
    placeholder: "0.005",
    wide: true,
    when: (valueOf) => ["auto", "simulation"].includes(valueOf("method")),
  },
];

/**
 * The fields of one chart, named `c1.type`, `c1.lambda` and so on.
 * @param {number} index From 0.
 * @returns {{main: FieldSpec[], more: FieldSpec[]}}
 */
export function chartFields(index) {
  const [prefix, base] = [`c${index + 1}.`, `/charts/${index}`];
  const ofChart = parameterOf(`${prefix}type`, `${base}/chart`, prefix);
  /** @type {(parent: string, key: string, label: string) => FieldSpec} */
  const at = (parent, key, label) => ({ name: prefix + key, pointer: `${base}/${parent}/${key}`, label });
  /** @type {FieldSpec["when"]} */
  const isNotCusum = (valueOf) => valueOf(`${prefix}type`) !== "cusum";
  return {
    main: [
      { ...at("chart", "type", "Type"), choices: Object.entries(CHART_NAMES) },
      ofChart(["lambda", "Smoothing λ", "0.1", "ewma", "hwma", "modified_ewma", "new_modified_ewma"]),
      ofChart(["allowance", "Allowance k, in SDs", "0.5", "cusum"]),
      ofChart(["d", "Weight d", "1", "modified_ewma"]),
      ofChart(["d1", "Weight d₁", "1", "new_modified_ewma"]),
      ofChart(["d2", "Weight d₂", "0.5", "new_modified_ewma"]),
      ofChart(["lambda1", "Smoothing λ₁", "0.1", "extended_ewma"]),
      ofChart(["lambda2", "Lag weight λ₂", "0.05", "extended_ewma"]),
    ],
    more: [
      {
        ...at("chart", "input", "Chart the"),
        choices: [
          ["observations", "Observations"],
          ["residuals", "Residuals"],
        ],
      },
      { ...at("chart", "sides", "Watch"), choices: [["", "Automatic"], ...SIDES] },
      { ...at("chart", "start", "Start value"), parse: number, placeholder: "automatic" },
      { ...at("chart", "subgroup_size", "Subgroup size"), parse: number, placeholder: "1" },
      { ...at("limits", "upper", "Upper limit"), parse: number, placeholder: "from target" },
      { ...at("limits", "lower", "Lower limit"), parse: number, placeholder: "from target", when: isNotCusum },
      {
        ...at("limits", "time_varying", "Limits over time"),
        choices: [
          ["", "Constant"],
          ["true", "Varying"],
        ],
        parse: Boolean,
        when: isNotCusum,
      },
    ],
  };
}
