// The parts of the API's replies that the workbench reads.

/**
 * @typedef {{code: string, message: string}} Warning
 * @typedef {{lower?: number, upper?: number, width?: number, time_varying?: boolean}} PartLimits
 * @typedef {PartLimits & {also?: PartLimits[]}} Limits
 * @typedef {{type: string, sides?: string} & Record<string, unknown>} Part
 * @typedef {Part & {input?: string, also?: Part[]}} Chart
 * @typedef {{shift: number, arl: number | null, sdrl: number, mrl: number, std_error?: number,
 *   closed_form?: {aprc: number}}} Point
 * @typedef {{method: string, basis: string, limits: Limits, width?: number, points: Point[]}} Curve
 *
 * @typedef {Curve & {warnings: Warning[], resolved: {equation: string}}} ArlReply
 * @typedef {{limits: Limits, method: string, warnings: Warning[]}} CalibrateReply
 *
 * @typedef {"rmi" | "aeql" | "pci" | "earl" | "esdrl" | "emrl"} Index
 * @typedef {Curve & {name: string, arl0: number | null} & Record<Index, number | null>} ComparedChart
 * @typedef {{charts: ComparedChart[], best: string | null, warnings: Warning[], resolved: {equation: string,
 *   process: object, charts: {chart: Chart}[], shifts: number[], shift_type: string,
 *   change_point: number | string}}} CompareReply
 *
 * @typedef {{column: string, columns: string[], values: (number | null)[], time?: string[]}} Series
 * @typedef {{from: number, to: number, direction: "up" | "down", chart: string}} Episode
 * @typedef {{verdict: "stable" | "changed", findings: object[], episodes: Episode[],
 *   baseline: {from: number, to: number}, summary: string[], series: Series, warnings: Warning[],
 *   fit: {model: string, equation: string, process: {noise: {type: string}}},
 *   design: {candidates: (Curve & {chart: Chart, earl: number | null})[]}}} AnalyzeReply
 */

export {};
