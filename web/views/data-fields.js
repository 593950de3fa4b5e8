// The settings of My data. Each is a query option of /v1/analyze, under the same name.

import { number } from "../lib/field.js";
import { NOISE_NAMES, SIDES } from "../lib/words.js";

/** @import { Choices, FieldSpec } from "../lib/field.js" */

/** @type {(specs: FieldSpec[]) => FieldSpec[]} */
const options = (specs) => specs.map((spec) => ({ ...spec, pointer: `/${spec.name}` }));

/** @type {(labels: Record<string, string>) => Choices} */
const automaticOr = (labels) => [["", "Automatic"], ...Object.entries(labels)];

const placeholder = "automatic";

export const SERIES_FIELDS = options([
  { name: "column", label: "Column", placeholder, wide: true },
  {
    name: "baseline",
    label: "Baseline",
    parse: number,
    placeholder: "the first half",
    hint: "How many values at the start are known to be in control.",
    wide: true,
  },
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
]);

export const CHART_FIELDS = options([
  {
    name: "arl0",
    label: "Values between false alarms",
    parse: number,
    value: "370",
    required: true,
    hint: "On average: the in-control ARL.",
    wide: true,
  },
  {
    name: "shift",
    label: "Shift to detect",
    parse: number,
    placeholder,
    hint: "In standard deviations of the noise.",
    wide: true,
  },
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
  { name: "period", label: "Season length", parse: number, placeholder: "none" },
  { name: "trend", label: "Trend", choices: automaticOr({ true: "Yes", false: "No" }) },
  { name: "noise", label: "Noise", choices: automaticOr(NOISE_NAMES) },
]);
