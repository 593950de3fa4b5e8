// The parts of the replies about files that My data reads.

/**
 * @import { Chart, Curve, Warning } from "../../lib/types.js"
 *
 * @typedef {(number | null)[]} Numbers
 * @typedef {{kind: string, column: string, columns: string[], time?: string[], subgroups?: Numbers[], values: Numbers,
 *   sizes?: Numbers, size_kind?: string, group?: string, vectors?: Numbers[], reading_columns?: string[]}} Series
 * @typedef {{name: string, point: string, unit: string, factor: number, values: Numbers, levels: Numbers, lower: Numbers,
 *   upper: Numbers}} Measurements
 *
 * @typedef {{type: string, count?: number, of?: number, beyond?: number, points?: number}} Rule
 * @typedef {{chart: string, direction: "up" | "down", statistic?: string, rule?: Rule}} Cause
 * @typedef {Cause & {from: number, to: number, variables?: string[]}} Episode
 * @typedef {{statistic: number | null, lower_statistic?: number, lower: number | null, upper: number | null}} Reading
 * @typedef {{variable: number, name: string, direction: "up" | "down", share: number}} Contribution
 * @typedef {Reading & {index: number, also?: Reading[], causes?: (Cause & {position: number})[],
 *   contributions?: Contribution[]}} ChartPoint
 * @typedef {{kind: "outlier" | "level" | "drift" | "spread", direction: "up" | "down", from: number, to: number,
 *   before: number, after: number, measure?: string, variables?: string[], given_others?: boolean}} Finding
 * @typedef {{from: number, to: number, excluded: number[], screened: number[]}} Baseline
 * @typedef {import("../design-import.js").Analysis["running"]} Running
 *
 * @typedef {object} Analysis
 * @property {"stable" | "changed"} verdict
 * @property {string} headline
 * @property {string[]} summary
 * @property {string[]} summary_topics
 * @property {Finding[]} findings
 * @property {Episode[]} episodes
 * @property {Baseline} baseline
 * @property {Measurements} measurements
 * @property {{name: string, sd: number, levels: Numbers}[]} [variables]
 * @property {{chart: string, arl0: number | null}} [textbook]
 * @property {Numbers} arl0_range
 * @property {import("../design-import.js").Analysis["fit"] & {model: string, equation: string}} fit
 * @property {{candidates: (Curve & {chart: Chart, earl: number | null})[]}} design
 * @property {{points: ChartPoint[]}} monitor
 * @property {ChartPoint[]} baseline_points
 * @property {Running} running
 * @property {Series} series
 * @property {Warning[]} warnings
 * @property {import("../design-import.js").Analysis["resolved"] & Record<string, any>} resolved
 *
 * @typedef {{signal: boolean, is_signalling: boolean, summary: string[], new_rows: number, old_rows: number, episodes: Episode[],
 *   series: Series, points: ChartPoint[], measurements: Measurements, time?: string[], running: Running, warnings: Warning[]}} Check
 *
 * @typedef {{name: string, verdict?: string, headline: string, baseline?: Baseline,
 *   overview?: {points: number[], values: Numbers, levels: Numbers}}} Group
 * @typedef {{summary: string[], groups: Group[], warnings: Warning[]}} Groups
 */

export {};
