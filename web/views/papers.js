// Papers: a published design by the paper's formulas, beside what the chart really does.

import { Problem, fetchAsset, fetchJson } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { number } from "../lib/field.js";
import { Form, group } from "../lib/form.js";
import { plot } from "../lib/plot.js";
import { View } from "../lib/view.js";
import { TARGET, paperBlocks, paperCsv } from "./papers-results.js";

/**
 * @import { Call, Job } from "../lib/api.js"
 * @import { Choices, FieldSpec } from "../lib/field.js"
 * @import { ArlReply, CalibrateReply, Chart, Limits } from "../lib/types.js"
 *
 * @typedef {{id: string, title: string, note?: string, printed: (number | null)[],
 *   request: {process: object, chart: Chart, limits: Limits, shifts: number[]}}} Design
 * @typedef {{id: string, title: string, citation: string, designs: Design[]}} Paper
 *
 * @typedef {object} Figures A Problem stands where the API has no answer.
 * @property {ArlReply} explicit
 * @property {ArlReply} nie
 * @property {ArlReply | Problem} actual With the paper's limits.
 * @property {CalibrateReply | Problem} calibrated
 * @property {ArlReply | Problem} recalibrated With the calibrated limit.
 */

/** The codes that say a design has no such figure, rather than that the request failed. */
const NO_ANSWER = ["target_unreachable", "limit_exceeded", "method_not_applicable"];

/** @type {FieldSpec[]} */
const NIE_FIELDS = [
  {
    name: "rule",
    label: "Rule",
    pointer: "/nie/rule",
    wide: true,
    choices: [
      ["gauss_legendre", "Gauss–Legendre"],
      ["midpoint", "Midpoint"],
      ["trapezoid", "Trapezoid"],
      ["simpson", "Simpson"],
    ],
  },
  {
    name: "nodes",
    label: "Nodes",
    unit: "number",
    pointer: "/nie/nodes",
    parse: number,
    placeholder: "automatic",
    wide: true,
  },
];

/** @type {Choices} */
const PLOTS = [
  ["explicit", "Published, by closed form"],
  ["actual", "Actual, with the paper’s limit"],
  ["recalibrated", `Actual, with the limit for ${TARGET}`],
];

/**
 * The same request gives the same reply, so another rule or plot need not wait for the simulations again.
 * @type {Map<string, unknown>}
 */
const replies = new Map();

/** @type {(items: {id: string, title: string}[]) => Choices} */
const choicesOf = (items) => items.map(({ id, title }) => [id, title]);

export async function papersView() {
  /** @type {Paper[]} */
  const papers = await (await fetchAsset("papers.json")).json();
  const form = new Form();
  const citation = el("p", { class: "hint citation" });
  const settings = [
    group(
      "Published design",
      form.add([
        { name: "paper", label: "Paper", choices: choicesOf(papers), wide: true },
        { name: "design", label: "Design", choices: choicesOf(papers[0].designs), wide: true },
      ]),
      citation,
    ),
    group("Numerical integral equation (NIE)", form.add(NIE_FIELDS)),
  ];
  const plotChoice = form.add([{ name: "plot", label: "Show", choices: PLOTS }]);
  const chosenPaper = () => papers.find(({ id }) => id === form.field("paper").value) ?? papers[0];

  function offerDesigns() {
    form.field("design").offer(choicesOf(chosenPaper().designs));
    citation.textContent = chosenPaper().citation;
  }

  const view = new View({
    name: "papers",
    title: "Papers",
    lead: "A published table, recomputed and set beside what the chart really does.",
    form,
    settings,
    compute,
    restore(values) {
      form.restore({ paper: values.paper ?? "" });
      offerDesigns();
      return form.restore(values);
    },
  });

  /** @param {Job} job */
  async function compute(job) {
    const paper = chosenPaper();
    const design = paper.designs.find(({ id }) => id === form.field("design").value) ?? paper.designs[0];
    const { figures, calls } = await computeFigures(design, form.request(), job);
    const wanted = form.field("plot").value;
    if (!calls[wanted]) form.field("plot").accept("explicit");
    const svg = calls[wanted] ?? calls.explicit;
    const alt = "Run length against the shift. The table above has the figures.";
    const image = await plot(svg, alt, view.room, job, { warnings: false });
    const name = `${paper.id}-${design.id.replace("/", "-")}`;
    return {
      render: () => paperBlocks(design, figures, image, plotChoice, form),
      exports: { name, calls: Object.values(calls), csv: paperCsv(design, figures), svg },
    };
  }

  form.field("paper").control.addEventListener("input", offerDesigns);
  offerDesigns();
  return view;
}

/**
 * Returns the figures, and the calls that had an answer.
 * @param {Design} design
 * @param {object} nieOptions
 * @param {Job} job
 */
async function computeFigures({ request }, nieOptions, job) {
  /** @type {Record<string, Call>} */
  const calls = {};

  /** @type {(name: keyof Figures, step: string, path: string, body: object) => Promise<any>} */
  const ask = async (name, step, path, body) => {
    job.step(step);
    const key = JSON.stringify([path, body]);
    const reply = replies.get(key) ?? (await fetchJson({ path, body }, job));
    replies.set(key, reply);
    calls[name] = { path, body };
    return reply;
  };
  /** @param {unknown} error */
  const excuse = (error) => {
    if (error instanceof Problem && NO_ANSWER.includes(error.code)) return error;
    throw error;
  };

  const explicit = await ask("explicit", "Step 1 of 5: the closed form", "v1/arl", { ...request, method: "explicit" });
  const byNie = { ...request, ...nieOptions, method: "nie", verify: false };
  const nie = await ask("nie", "Step 2 of 5: the integral equation", "v1/arl", byNie);
  const actual = await ask("actual", "Step 3 of 5: the actual run lengths", "v1/arl", request).catch(excuse);

  // The papers' start values and lower limits belong with their own upper limits.
  const fresh = {
    process: { ...request.process, initial: undefined },
    chart: { ...request.chart, start: undefined, sides: "upper" },
  };
  const search = { ...fresh, target: { arl0: TARGET } };
  const calibrated = await ask("calibrated", `Step 4 of 5: the limit for ${TARGET}`, "v1/calibrate", search).catch(
    excuse,
  );
  const withLimit = { ...fresh, limits: calibrated.limits, shifts: request.shifts };
  const recalibrated =
    calibrated instanceof Problem
      ? calibrated
      : await ask("recalibrated", "Step 5 of 5: run lengths with that limit", "v1/arl", withLimit).catch(excuse);

  /** @type {Figures} */
  const figures = { explicit, nie, actual, calibrated, recalibrated };
  return { figures, calls };
}
