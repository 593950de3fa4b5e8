// The workbench's names for the API's types, which `npm run types` generates from the spec.

/**
 * A union as one type, with the fields of all its members.
 * @template U
 * @typedef {U & {[K in U extends unknown ? keyof U : never]?: U extends unknown ? (K extends keyof U ? U[K] : never) : never}} Flat
 */

/**
 * A reply whose `resolved` has these defaults filled in. The spec describes it as a request, which may lack them.
 * @template {{resolved: object}} R
 * @template {keyof R["resolved"]} K
 * @typedef {R & {resolved: Required<Pick<R["resolved"], K>>}} Filled
 */

/**
 * @typedef {import("runlength-api").components["schemas"]} Api
 *
 * @typedef {Api["Warning"]} Warning
 * @typedef {Api["AlsoLimits"]} PartLimits
 * @typedef {Api["Limits"]} Limits
 * @typedef {Flat<Api["Rule"]>} Rule
 * @typedef {Flat<Api["AlsoChart"] | Api["Chart"]>} Part
 * @typedef {Api["Chart"]} Chart
 * @typedef {Api["Point"]} Point
 * @typedef {Api["Process"] & {noise: Flat<Api["Noise"]>}} Process
 * @typedef {Api["Candidate"]} Candidate
 * @typedef {Omit<Candidate, "chart" | "earl">} Curve
 * @typedef {Filled<Api["ArlReply"], "equation">} ArlReply
 * @typedef {Api["CalibrateReply"]} CalibrateReply
 * @typedef {Api["ComparedChart"]} ComparedChart
 * @typedef {Exclude<keyof ComparedChart, keyof Curve | "name" | "arl0">} Index
 * @typedef {Filled<Api["CompareReply"], "equation" | "shifts" | "shift_type" | "change_point">} CompareReply
 * @typedef {Filled<Api["DesignReply"], "equation" | "shift_type" | "change_point">} DesignReply
 * @typedef {Flat<CompareReply["resolved"] | DesignReply["resolved"]>} Settings
 *
 * @typedef {Api["Series"]} Series
 * @typedef {Api["Measurements"]} Measurements
 * @typedef {Measurements["values"]} Numbers
 * @typedef {Omit<Api["Cause"], "position">} Cause
 * @typedef {Api["Episode"]} Episode
 * @typedef {Omit<Api["AlsoPoint"], "signal">} Reading
 * @typedef {Api["ChartPoint"]} ChartPoint
 * @typedef {Api["Finding"]} Finding
 * @typedef {Api["Running"]} Running
 * @typedef {Filled<Api["AnalyzeReply"], "arl0" | "shift" | "shift_type">} Analysis
 * @typedef {Api["Continued"]} Check
 * @typedef {Api["Group"]} Group
 * @typedef {Api["GroupsReply"]} Groups
 */

export {};
