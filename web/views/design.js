// Design: limits and run lengths of one or more charts on a process.

import { fetchJson } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { Form, group } from "../lib/form.js";
import { plot } from "../lib/plot.js";
import { View } from "../lib/view.js";
import { describeChart } from "../lib/words.js";
import { chartList } from "./design-charts.js";
import { CHANGE_FIELDS, METHOD_FIELDS, MORE_PROCESS_FIELDS, PROCESS_FIELDS, TARGET_FIELDS } from "./design-fields.js";
import { comparisonBlocks } from "./design-results.js";

/**
 * @import { Call, Job } from "../lib/api.js"
 * @import { Chart, CompareReply } from "../lib/types.js"
 */

const SLIDER_END = 200;

export function designView() {
  const form = new Form();
  const process = group("Process", form.add(PROCESS_FIELDS), form.addFolded("More terms", MORE_PROCESS_FIELDS));
  const charts = chartList(form, () => {
    offerPlots();
    view.refresh();
  });
  const slider = el("input", {
    type: "range",
    min: "1",
    max: String(SLIDER_END),
    "aria-label": "Move the change point",
  });
  const sliderHint = "The step at which the shift begins. Type “steady” for a chart that has long been running.";
  const settings = [
    process,
    charts.root,
    group("Target: time to a false alarm", form.add(TARGET_FIELDS)),
    group("Change to detect", form.add(CHANGE_FIELDS), slider, el("p", { class: "hint" }, sliderHint)),
    form.addFolded("Method of computing", METHOD_FIELDS),
  ];
  const plotChoice = form.add([{ name: "plot", label: "Show", choices: [["arl", ""]] }]);

  const view = new View({
    name: "design",
    title: "Design",
    lead: "Set limits for a rate of false alarms, and see how soon each chart notices a shift.",
    form,
    settings,
    compute,
    restore(values) {
      charts.prepareFor(values);
      offerPlots();
      return form.restore(values);
    },
  });

  function offerPlots() {
    /** @type {import("../lib/field.js").Choices} */
    const choices = [["arl", "Average run length"]];
    for (let at = 1; at <= charts.count(); at++) {
      choices.push(
        [`curves-${at}`, `Chart ${at}: mean, SD and median`],
        [`distribution-${at}`, `Chart ${at}: distribution`],
      );
    }
    form.field("plot").offer(choices);
  }

  /** @param {Job} job */
  async function compute(job) {
    const point = form.field("change_point").value;
    slider.value = point === "steady" ? String(SLIDER_END) : String(Number(point) || 1);
    const body = form.request();
    nameCharts(body.charts);
    const call = { path: "v1/compare", body };
    job.step("Finding the limits and run lengths");
    /** @type {CompareReply} */
    const reply = await fetchJson(call, job);
    const { svg, alt } = chosenPlot(form.field("plot").value, call, reply);
    const image = await plot(svg, alt, view.room, job);
    return {
      render: () => comparisonBlocks(reply, image, plotChoice),
      exports: { name: "design", calls: [call], csv: call, svg },
    };
  }

  slider.addEventListener("input", () => {
    const { control } = form.field("change_point");
    control.value = slider.value;
    control.dispatchEvent(new Event("input", { bubbles: true }));
  });
  offerPlots();
  return view;
}

/**
 * The API wants distinct names, so charts that would share one get their number too.
 * @param {{name?: string, chart: Chart}[]} charts
 */
function nameCharts(charts) {
  const names = charts.map(({ chart }) => {
    const name = describeChart(chart).replaceAll("\u00a0", " ");
    return chart.input === "residuals" ? `${name}, residuals` : name;
  });
  for (const [at, name] of names.entries()) {
    charts[at].name = names.indexOf(name) === names.lastIndexOf(name) ? name : `${name} (chart ${at + 1})`;
  }
}

/**
 * @param {string} choice
 * @param {Call & {body: Record<string, any>}} call
 * @param {CompareReply} reply
 * @returns {{svg: Call, alt: string}}
 */
function chosenPlot(choice, call, reply) {
  const [kind, position] = choice.split("-");
  if (!position) {
    const names = reply.charts.map(({ name }) => name).join("; ");
    return { svg: call, alt: `Average run length against the shift, for ${names}. The table below has the figures.` };
  }
  const { name, limits } = reply.charts[Number(position) - 1];
  const { chart } = reply.resolved.charts[Number(position) - 1];
  const body = { ...call.body, charts: undefined, target: undefined, chart, limits };
  return kind === "curves"
    ? {
        svg: { path: "v1/arl", query: { view: "curve" }, body },
        alt: `Mean, SD and median of the run length of ${name}.`,
      }
    : {
        svg: { path: "v1/arl", query: { view: "distribution" }, body },
        alt: `Distribution of the run length of ${name}.`,
      };
}
