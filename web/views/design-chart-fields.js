// The fields of one chart in Design, or of a chart that runs beside it.

import { number } from "../lib/field.js";
import { CHART_NAMES, RULE_SETS, SIDES, isOfVectors } from "../lib/words.js";
import { CHARTS, CHART_PARAMETERS, STATISTICS, dataUnit, isCounts, isSearching } from "./design-kinds.js";
import { readRules } from "./design-rules.js";

/**
 * @import { Choices, FieldSpec } from "../lib/field.js"
 * @import { ValueOf } from "./design-kinds.js"
 */

/** @type {Choices} */
export const INPUTS = [
  ["observations", "Observations"],
  ["residuals", "Residuals"],
];

/** @type {Choices} */
export const STATISTIC_CHOICES = Object.entries(STATISTICS).map(([name, { label }]) => [
  name === "mean" ? "" : name,
  label,
]);

/**
 * Fields are named `c1.type`, `c1.also1.type` and so on.
 * @param {number} chart From 0.
 * @param {number} part 0 for the chart itself, and from 1 for those beside it.
 */
export const prefixOf = (chart, part) => `c${chart + 1}.${part ? `also${part}.` : ""}`;

/**
 * @param {number} chart
 * @param {number} part
 * @param {() => boolean} isCombined Whether the chart has others beside it.
 * @returns {{main: FieldSpec[], inUnits: FieldSpec[], more: FieldSpec[]}}
 */
export function partFields(chart, part, isCombined) {
  const prefix = prefixOf(chart, part);
  /** @param {ValueOf} valueOf */
  const kind = (valueOf) => CHARTS[valueOf(`${prefix}type`)];
  /** @param {ValueOf} valueOf */
  const watchesVectors = (valueOf) => isOfVectors({ type: valueOf(`${prefix}type`) });
  /** @param {string} key A chart of vectors has only its own parameters, and one limit that no other chart has. */
  const suits = (key, /** @type {ValueOf} */ valueOf) =>
    ["type", "lambda"].includes(key) || watchesVectors(valueOf) === (key === "t2");
  /** @type {(parent: "chart" | "limits", key: string, label: string, rest: Partial<FieldSpec>) => FieldSpec} */
  const at = (parent, key, label, rest) => ({
    name: prefix + key,
    pointer: `/charts/${chart}/${parent}${part ? `/also/${part - 1}` : ""}/${key}`,
    label,
    ...rest,
    when: (valueOf) => !isSearching(valueOf) && suits(key, valueOf) && (rest.when?.(valueOf) ?? true),
  });
  /** @type {(key: string) => (valueOf: ValueOf) => boolean} */
  const takes = (key) => (valueOf) => kind(valueOf).takes.includes(key);
  /** @param {ValueOf} valueOf */
  const isMeasured = (valueOf) => !isCounts(valueOf);
  /** @param {ValueOf} valueOf */
  const unit = (valueOf) => {
    const isSquared = isMeasured(valueOf) && STATISTICS[valueOf(`${prefix}statistic`)]?.isSquared;
    return kind(valueOf).isRatio ? kind(valueOf).symbol : dataUnit(valueOf) + (isSquared ? ", squared" : "");
  };
  const inUnits = { parse: number, unit, placeholder: "automatic" };
  const rules = at("chart", "rules", "Runs rules", {
    choices: [["", "None"], ...Object.entries(RULE_SETS), ["own", "My own…"]],
    parse: (type) => (type === "own" ? undefined : [{ type }]),
    wide: true,
    when: takes("rules"),
  });
  const shared = [
    at("chart", "subgroup_size", "Subgroup", { parse: number, unit: "values", placeholder: "1", when: isMeasured }),
    at("chart", "input", "Chart the", { choices: INPUTS }),
  ];
  const statistic = at("chart", "statistic", "Statistic", { choices: STATISTIC_CHOICES, when: isMeasured });
  return {
    main: [
      at("chart", "type", "Type", { choices: Object.keys(CHARTS).map((type) => [type, CHART_NAMES[type]]) }),
      ...(part ? [statistic] : []),
      ...Object.entries(CHART_PARAMETERS).map(([key, { label, unless, ...rest }]) =>
        at("chart", key, label, {
          ...rest,
          parse: number,
          required: true,
          when: (valueOf) => kind(valueOf).parameters.includes(key) && !(unless && valueOf(prefix + unless)),
        }),
      ),
      at("limits", "width", "Limit", {
        parse: number,
        unit: (valueOf) => kind(valueOf).symbol + (kind(valueOf).isRatio ? "" : ", in SDs"),
        placeholder: "from target",
        // A limit in data units takes its place. With both filled in, both stay in sight to be mended.
        when: (valueOf) => Boolean(valueOf(`${prefix}width`) || !valueOf(`${prefix}upper`)),
      }),
      at("limits", "t2", "Limit", {
        pointer: `/charts/${chart}/limits${part ? `/also/${part - 1}` : ""}/upper`,
        parse: number,
        unit: "T²",
        placeholder: "from target",
      }),
      rules,
      at("chart", "own_rules", "Rules", {
        pointer: rules.pointer,
        unit: "points and zones",
        parse: readRules,
        value: "2 of 3 beyond 2",
        required: true,
        hint:
          "Zones are thirds of the way to the limit. Put commas between rules: 8 of 8 beyond 0, trend 6, " +
          "alternating 14, within 15, outside 8.",
        wide: true,
        when: (valueOf) => takes("rules")(valueOf) && valueOf(`${prefix}rules`) === "own",
      }),
    ],
    inUnits: [
      at("limits", "lower", "Lower limit", { ...inUnits, when: takes("lower") }),
      at("limits", "upper", "Upper limit", inUnits),
      at("chart", "reference", "Reference", { ...inUnits, placeholder: "from k", when: takes("reference") }),
    ],
    more: [
      ...(part ? [] : [statistic, ...shared]),
      at("chart", "sides", "Watch", { choices: [["", "Automatic"], ...SIDES] }),
      at("chart", "start", "Start", inUnits),
      at("limits", "time_varying", "Limits over time", {
        choices: [
          ["", "Constant"],
          ["true", "Varying"],
        ],
        parse: Boolean,
        when: takes("time_varying"),
      }),
      at("limits", "fast_start", "Fast start", {
        parse: number,
        unit: "0–1",
        placeholder: "none",
        hint: "The limits start at this share of their distance.",
        when: takes("fast_start"),
      }),
      at("chart", "barrier", "Barrier", {
        ...inUnits,
        placeholder: "none",
        hint: "A one-sided chart is held here.",
        when: takes("barrier"),
      }),
      at("chart", "share", "Share of the false alarms", {
        parse: number,
        unit: "0–1",
        placeholder: "equal",
        wide: true,
        when: isCombined,
      }),
    ],
  };
}
