// What Design knows about each type of noise and chart. A new type needs a row here and a name in words.js.

/**
 * @typedef {object} Parameter
 * @property {string} label
 * @property {string} unit `DATA` stands for the unit of the user's data.
 * @property {string} value At first.
 * @property {[string, string][]} [choices] For a word, and not a number.
 */

export const DATA = "data units";

/** @type {Record<string, Parameter>} By the name that the API has for it. */
export const NOISE_PARAMETERS = {
  sd: { label: "SD", unit: DATA, value: "1" },
  mean: { label: "Mean", unit: DATA, value: "1" },
  shape: { label: "Shape", unit: "no unit", value: "2" },
  df: { label: "Degrees of freedom", unit: "no unit", value: "5" },
  scale: { label: "Scale", unit: DATA, value: "1" },
  meanlog: { label: "Mean of log", unit: "natural log", value: "0" },
  sdlog: { label: "SD of log", unit: "natural log", value: "0.5" },
  bound: {
    label: "The bound at 0 is",
    unit: "",
    value: "lower",
    choices: [
      ["lower", "The lowest value"],
      ["upper", "The highest value"],
    ],
  },
  distance: {
    label: "Distance from it",
    unit: "",
    value: "gamma",
    choices: [
      ["gamma", "Gamma"],
      ["weibull", "Weibull"],
      ["lognormal", "Lognormal"],
    ],
  },
  mass: { label: "Share on the bound", unit: "0–1", value: "0.3" },
  size: { label: "Inspected", unit: "items", value: "100" },
  probability: { label: "Reject rate", unit: "0–1", value: "0.05" },
  correlation: { label: "Correlation in a lot", unit: "0–1", value: "0.01" },
  dimension: { label: "Variables", unit: "1–50", value: "4" },
};

/**
 * `isCentred` noise is symmetric about 0, so the process's mean is a setting of its own. `counts` says what is counted.
 * The run lengths of noise that `isVectors` do not depend on its means or covariance, so Design does not ask for them.
 * @type {Record<string, {parameters: string[], isCentred?: boolean, counts?: "events" | "rejects", isVectors?: boolean}>}
 */
export const NOISES = {
  normal: { parameters: ["sd"], isCentred: true },
  exponential: { parameters: ["mean"] },
  gamma: { parameters: ["shape", "scale"] },
  weibull: { parameters: ["shape", "scale"] },
  lognormal: { parameters: ["meanlog", "sdlog"] },
  student_t: { parameters: ["df", "scale"], isCentred: true },
  bounded: { parameters: ["bound", "distance", "mass", "shape", "scale"] },
  poisson: { parameters: ["mean"], counts: "events" },
  negative_binomial: { parameters: ["mean", "shape"], counts: "events" },
  binomial: { parameters: ["size", "probability"], counts: "rejects" },
  beta_binomial: { parameters: ["size", "probability", "correlation"], counts: "rejects" },
  multivariate_normal: { parameters: ["dimension"], isVectors: true },
};

/** @type {Record<string, Parameter & {unless?: string}>} `unless` names a field that takes its place when filled in. */
export const CHART_PARAMETERS = {
  lambda: { label: "Smoothing λ", unit: "0–1", value: "0.1" },
  allowance: { label: "Allowance k", unit: "SDs", value: "0.5", unless: "reference" },
  d: { label: "Weight d", unit: "no unit", value: "1" },
  d1: { label: "Weight d₁", unit: "no unit", value: "1" },
  d2: { label: "Weight d₂", unit: "no unit", value: "0.5" },
  lambda1: { label: "Smoothing λ₁", unit: "0–1", value: "0.1" },
  lambda2: { label: "Lag weight λ₂", unit: "0–1", value: "0.05" },
};

const AROUND_CENTRE = ["lower", "time_varying"];
const WITH_MEMORY = [...AROUND_CENTRE, "fast_start"];

/**
 * `symbol` is the textbook's letter for the limit in standard deviations. `takes` lists the settings that not every
 * chart has. `hasLongTail` marks a chart whose run lengths under constant limits are mostly short and a few immense.
 * The statistic of a chart that `isRatio` is the logarithm of a likelihood ratio, and has no unit.
 * @type {Record<string, {parameters: string[], symbol: string, takes: string[], hasLongTail?: boolean,
 *   isRatio?: boolean}>}
 */
export const CHARTS = {
  ewma: { parameters: ["lambda"], symbol: "L", takes: [...WITH_MEMORY, "barrier"] },
  cusum: { parameters: ["allowance"], symbol: "h", takes: ["reference"] },
  shewhart: { parameters: [], symbol: "L", takes: [...AROUND_CENTRE, "rules"] },
  hwma: { parameters: ["lambda"], symbol: "L", takes: WITH_MEMORY, hasLongTail: true },
  modified_ewma: { parameters: ["lambda", "d"], symbol: "L", takes: WITH_MEMORY },
  new_modified_ewma: { parameters: ["lambda", "d1", "d2"], symbol: "L", takes: WITH_MEMORY },
  extended_ewma: { parameters: ["lambda1", "lambda2"], symbol: "L", takes: WITH_MEMORY },
  crosier_cusum: { parameters: ["allowance"], symbol: "h", takes: [] },
  shiryaev_roberts: { parameters: ["allowance"], symbol: "ln R", takes: [], isRatio: true },
  multivariate_ewma: { parameters: ["lambda"], symbol: "T²", takes: [] },
  hotelling: { parameters: [], symbol: "T²", takes: [] },
};

/** @type {Record<string, {label: string, needsSubgroup?: boolean, isSquared?: boolean}>} */
export const STATISTICS = {
  mean: { label: "Mean" },
  sd: { label: "SD", needsSubgroup: true },
  range: { label: "Range", needsSubgroup: true },
  variance: { label: "Variance", needsSubgroup: true, isSquared: true },
  moving_range: { label: "Moving range" },
};

/** @typedef {(name: string) => string} ValueOf */

/** @param {ValueOf} valueOf */
export const isCounts = (valueOf) => Boolean(NOISES[valueOf("noise")].counts);

/** @param {ValueOf} valueOf */
export const isVectors = (valueOf) => Boolean(NOISES[valueOf("noise")].isVectors);

/** @param {ValueOf} valueOf */
export const dataUnit = (valueOf) => NOISES[valueOf("noise")].counts ?? (valueOf("unit") || DATA);

/** @param {ValueOf} valueOf */
export const isSearching = (valueOf) => valueOf("task") === "search";
