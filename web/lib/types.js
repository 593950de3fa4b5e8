// The parts of the API's replies that the workbench reads.

/**
 * @typedef {{code: string, message: string}} Warning
 * @typedef {{lower?: number, upper?: number, width?: number, time_varying?: boolean, fast_start?: number}} PartLimits
 * @typedef {PartLimits & {also?: PartLimits[]}} Limits
 * @typedef {{type: string, count?: number, of?: number, beyond?: number, points?: number}} Rule
 * @typedef {{type: string, sides?: string, statistic?: string, rules?: Rule[]} & Record<string, unknown>} Part
 * @typedef {Part & {input?: string, also?: Part[]}} Chart
 * @typedef {{shift: number, arl: number | null, sdrl: number, mrl: number, std_error?: number,
 *   runs?: number, arl_range?: (number | null)[], closed_form?: {aprc: number}}} Point
 * @typedef {{method: string, basis: string, limits: Limits, width?: number, also_widths?: (number | null)[],
 *   cusum?: {h_sd?: number}, points: Point[]}} Curve
 *
 * @typedef {{noise: {type: string} & Record<string, unknown>, constant?: number, trend?: number, ar?: number[],
 *   ma?: number[], d?: number, fractional_terms?: number, within_sd?: number,
 *   seasonal?: {period: number, ar?: number[], ma?: number[], d?: number},
 *   cycles?: {period: number, profile: number[], harmonics?: number}[],
 *   exogenous?: {coefficient: number, value: number}[],
 *   initial?: {observation?: number | number[], noise?: number | number[], time?: number}}} Process
 * @typedef {{equation: string, process: Process, true_process?: Process, estimation?: {baseline: number},
 *   simulation?: {runs?: number}, shifts: number[], shift_type: string, change_point: number | string}} Settings
 *
 * @typedef {Curve & {warnings: Warning[], resolved: {equation: string}}} ArlReply
 * @typedef {{limits: Limits, method: string, warnings: Warning[]}} CalibrateReply
 *
 * @typedef {"rmi" | "aeql" | "pci" | "earl" | "esdrl" | "emrl"} Index
 * @typedef {Curve & {name: string, arl0: number | null} & Record<Index, number | null>} ComparedChart
 * @typedef {{charts: ComparedChart[], best: string | null, warnings: Warning[],
 *   resolved: Settings & {charts: {chart: Chart, limits?: Limits, target?: object}[]}}} CompareReply
 *
 * @typedef {Curve & {chart: Chart, earl: number | null}} Candidate
 * @typedef {{candidates: Candidate[], warnings: Warning[], resolved: Settings}} DesignReply
 *
 * @typedef {{column: string, columns: string[], values: (number | null)[], time?: string[]}} Series
 * @typedef {{from: number, to: number, direction: "up" | "down", chart: string}} Episode
 * @typedef {{verdict: "stable" | "changed", findings: object[], episodes: Episode[],
 *   baseline: {from: number, to: number}, summary: string[], series: Series, warnings: Warning[],
 *   fit: {model: string, equation: string, process: {noise: {type: string}}},
 *   design: {candidates: (Curve & {chart: Chart, earl: number | null})[]}}} AnalyzeReply
 */

export {};
