// The fields of a process, assumed or true, and the request that they make.

import { Problem } from "../lib/api.js";
import { number, numbers } from "../lib/field.js";
import { NOISE_NAMES } from "../lib/words.js";
import { DATA, NOISES, NOISE_PARAMETERS, dataUnit } from "./design-kinds.js";

/**
 * @import { FieldSpec } from "../lib/field.js"
 * @import { Process } from "../lib/types.js"
 * @import { ValueOf } from "./design-kinds.js"
 */

/** Room for three cycles of 10,080 steps. */
const LONGEST_CYCLES = 800_000;
const MEMORY_TERMS = ["ar", "ma", "d", "seasonal_ar", "seasonal_ma", "seasonal_d"];

/** @param {string} text Such as `1, 0, -1; 2, -2`, where a cycle may end in `from 2 harmonics`. */
function readCycles(text) {
  const cycles = text.split(";").filter((words) => words.trim());
  return cycles.map((words) => {
    const [list, harmonics] = words.split(/from (\d+) harmonics?\s*$/);
    const profile = numbers(list);
    return { period: profile.length, profile, harmonics: harmonics ? Number(harmonics) : undefined };
  });
}

/** @param {string} text */
function readLags(text) {
  const lags = numbers(text);
  return lags.length === 1 ? lags[0] : lags;
}

/**
 * @param {string} prefix Of the fields' names.
 * @param {string} base The pointer of the process.
 * @param {(valueOf: ValueOf) => boolean} applies
 * @returns {{main: FieldSpec[], more: FieldSpec[]}}
 */
export function processFields(prefix, base, applies) {
  /** @param {ValueOf} valueOf */
  const noise = (valueOf) => NOISES[valueOf(`${prefix}noise`)];
  /** @param {ValueOf} valueOf */
  const takesTerms = (valueOf) => !noise(valueOf).counts && !noise(valueOf).isVectors;
  /** @type {(name: string, path: string, label: string, unit: FieldSpec["unit"], rest?: Partial<FieldSpec>) => FieldSpec} */
  const term = (name, path, label, unit, rest = {}) => ({
    name: prefix + name,
    pointer: `${base}/${path}`,
    label,
    unit: unit === DATA ? dataUnit : unit,
    parse: number,
    placeholder: "0",
    ...rest,
    when: (valueOf) => applies(valueOf) && (rest.when ? rest.when(valueOf) : takesTerms(valueOf)),
  });
  /** @param {ValueOf} valueOf With memory, the values' own mean and SD are not those of the noise. */
  const noiseUnit = (valueOf) => {
    const hasMemory = !noise(valueOf).counts && MEMORY_TERMS.some((name) => valueOf(prefix + name));
    return `${hasMemory ? "of the noise, " : ""}${dataUnit(valueOf)}`;
  };
  const list = { parse: numbers, placeholder: "none" };
  const lags = { parse: readLags, placeholder: "in-control mean" };
  const parameters = Object.entries(NOISE_PARAMETERS).map(([key, { label, unit, value, choices }]) =>
    term(`noise.${key}`, `noise/${key}`, label, unit === DATA ? noiseUnit : unit, {
      value,
      ...(choices && { choices, parse: String, unit: undefined }),
      placeholder: undefined,
      required: true,
      when: (valueOf) => noise(valueOf).parameters.includes(key),
    }),
  );
  return {
    main: [
      {
        name: `${prefix}noise`,
        label: "Distribution",
        pointer: `${base}/noise/type`,
        choices: Object.keys(NOISES).map((type) => [type, NOISE_NAMES[type]]),
        wide: true,
        when: applies,
      },
      term("mean", "mean", "Mean", DATA, {
        when: (valueOf) =>
          Boolean(noise(valueOf).isCentred && (valueOf(`${prefix}mean`) || !valueOf(`${prefix}constant`))),
      }),
      ...parameters,
      term("ar", "ar", "Autocorrelation", "φ", { ...list, placeholder: "none" }),
    ],
    more: [
      term("within_sd", "within_sd", "SD within a subgroup", DATA, {
        placeholder: "only where lots differ",
        hint: "With this, the other settings describe the subgroup means.",
        wide: true,
      }),
      term("constant", "constant", "Constant", DATA),
      term("trend", "trend", "Trend", (valueOf) => `${dataUnit(valueOf)} a point`),
      term("ma", "ma", "Moving average", "θ", { ...list, hint: "Box–Jenkins signs." }),
      term("d", "d", "Differencing d", "order", { hint: "May be a fraction." }),
      term("fractional_terms", "fractional_terms", "Cut the fraction after", "lags", {
        placeholder: "100",
        wide: true,
        when: (valueOf) => takesTerms(valueOf) && Number(valueOf(`${prefix}d`).replace("−", "-")) % 1 !== 0,
      }),
      term("period", "seasonal/period", "Season", "points", { placeholder: "none" }),
      term("seasonal_d", "seasonal/d", "Seasonal d", "order"),
      term("seasonal_ar", "seasonal/ar", "Seasonal AR", "Φ", list),
      term("seasonal_ma", "seasonal/ma", "Seasonal MA", "Θ", list),
      term("cycles", "cycles", "Fixed cycles", DATA, {
        parse: readCycles,
        placeholder: "none, or such as 1, 0, -1, 0",
        hint: "What a cycle adds at each of its points. Put “;” between cycles.",
        longest: LONGEST_CYCLES,
        wide: true,
      }),
      term("exogenous", "exogenous", "Exogenous terms", DATA, {
        parse: (text) => numbers(text).map((coefficient) => ({ coefficient, value: 1 })),
        placeholder: "none",
        hint: "Each coefficient times its variable’s value.",
        wide: true,
      }),
      term("initial.stationary", "initial/stationary", "The chart is switched on", undefined, {
        choices: [
          ["", "After the values below"],
          ["true", "At any time"],
        ],
        parse: Boolean,
        wide: true,
      }),
      term("initial.observation", "initial/observation", "Last values", DATA, { ...lags, hint: "The newest first." }),
      term("initial.noise", "initial/noise", "Last noise", DATA, lags),
      term("initial.time", "initial/time", "First point", "number", { placeholder: "1" }),
      term("noise.exposure", "noise/exposure", "Exposure at which the mean holds", "as in your file", {
        placeholder: "1",
        wide: true,
        when: (valueOf) => noise(valueOf).counts === "events",
      }),
    ],
  };
}

/**
 * The constant for each unit of the mean, φ(1)Φ(1), or null where the process has no one mean to set.
 * @param {Process} process
 */
export function constantPerMean({ ar, seasonal, d, trend, exogenous }) {
  /** @param {number[]} [coefficients] */
  const atOne = (coefficients = []) => coefficients.reduce((rest, coefficient) => rest - coefficient, 1);
  const factors = [atOne(ar), atOne(seasonal?.ar)];
  const wanders = d || seasonal?.d || factors.some((factor) => factor < 1e-12);
  return wanders || trend || exogenous?.length ? null : factors[0] * factors[1];
}

/**
 * The API takes the equation's constant, which is the mean only without autocorrelation.
 * @param {Process & {mean?: number}} stated
 * @param {string} base The pointer of the process.
 * @returns {Process}
 */
export function withConstant({ mean, ...process }, base) {
  if (mean === undefined) return process;
  if (process.constant !== undefined) {
    throw new Problem("Give the mean or the constant, and leave the other blank.", `${base}/constant`);
  }
  const factor = constantPerMean(process);
  if (factor !== null) return { ...process, constant: mean * factor };
  throw new Problem(
    "A process that wanders, or has a trend or exogenous terms, has no one mean. Leave this blank, and set the constant.",
    `${base}/mean`,
  );
}
