// Design: limits and run lengths of one or more charts on a process, or the best chart for it.

import { Problem } from "../lib/api.js";
import { Form } from "../lib/form.js";
import { plot } from "../lib/plot.js";
import { View } from "../lib/view.js";
import { MOST_CHARTS } from "./design-charts.js";
import { chosenPlot, compare, compareSoon, hasNoAnswer } from "./design-compare.js";
import { FEWEST_BASELINE_RUNS, WITHOUT_BAND, foresee, offeringRougher } from "./design-effort.js";
import { isSearching } from "./design-kinds.js";
import { comparisonBlocks } from "./design-results.js";
import { search, searchBlocks } from "./design-search.js";
import { designSettings } from "./design-settings.js";
import { chartParts } from "./design-values.js";

/**
 * @import { Job } from "../lib/api.js"
 * @import { Values } from "../lib/link.js"
 * @import { Candidate, Settings } from "../lib/types.js"
 */

export function designView() {
  const form = new Form();
  const settings = designSettings(form, () => change({}));
  const { charts, valueOf } = settings;
  const plotChoice = form.add([{ name: "plot", label: "Show", choices: [["arl", ""]] }]);

  const view = new View({
    name: "design",
    title: "Design",
    lead: "Set limits for a rate of false alarms, and see how soon each chart notices a shift.",
    form,
    settings: [settings.root],
    compute,
    restore(values) {
      charts.prepareFor(values);
      offerPlots();
      const refused = form.restore(values);
      settings.follow();
      return refused;
    },
  });

  /** @param {Values} values */
  function change(values) {
    form.update(values);
    offerPlots();
    settings.follow();
    view.refresh();
  }

  function offerPlots() {
    /** @type {import("../lib/field.js").Choices} */
    const choices = [["arl", "Average run length"]];
    for (let at = 1; at <= charts.count(); at++) {
      choices.push([`curves-${at}`, `Chart ${at}: in detail`], [`distribution-${at}`, `Chart ${at}: distribution`]);
    }
    form.field("plot").offer(choices);
  }

  /** @param {Job} job */
  async function compute(job) {
    const body = foresee(settings.request(), change);
    const work = () => (isSearching(valueOf) ? findBest(body, job) : compareOwn(body, job));
    try {
      return await offeringRougher(body, job, change, work);
    } catch (error) {
      if (error instanceof Problem) error.remedy ??= remedyFor(error, body);
      throw error;
    }
  }

  /** @type {(body: Record<string, any>, job: Job) => Promise<import("../lib/view.js").Outcome>} */
  async function compareOwn(body, job) {
    // Whoever states the size of the simulation has chosen to wait for it.
    const comparison = await (valueOf("runs") ? compare : compareSoon)(body, job);
    const waitForBand = () => change({ runs: String(FEWEST_BASELINE_RUNS) });
    const { svg, alt } = chosenPlot(valueOf("plot"), comparison);
    const image = await plot(svg, alt, view.room, job, { warnings: false });
    return {
      render: () => comparisonBlocks(comparison, image, plotChoice, form, waitForBand),
      exports: { name: "design", calls: comparison.calls, csv: comparison.call, svg },
    };
  }

  /** @type {typeof compareOwn} */
  async function findBest(body, job) {
    const { call, reply, svg } = await search(body, job);
    const alt = "Average run length against the shift, for the best chart of each type.";
    const image = await plot(svg, alt, view.room, job, { warnings: false });
    return {
      render: () =>
        searchBlocks(reply, image, form, (candidates) => adopt(candidates, reply.resolved, svg.body.shifts)),
      exports: { name: "best-charts", calls: [call], csv: call, svg },
    };
  }

  /**
   * Puts the optimiser's charts ahead of the user's own. Their limits stay free, and so follow the target.
   * @param {Candidate[]} candidates
   * @param {Settings} searched
   * @param {number[]} plotted
   */
  function adopt(candidates, searched, plotted) {
    const found = candidates.map(({ chart, limits }) =>
      chartParts(chart, { time_varying: limits.time_varying }, searched.process),
    );
    charts.write([...found, ...(charts.isUntouched() ? [] : charts.read())].slice(0, MOST_CHARTS));
    const shifts = new Set([...plotted.map((shift) => Number(shift.toPrecision(12))), ...searched.shifts]);
    change({
      task: "",
      shifts: [...shifts].sort((a, b) => a - b).join(", "),
      change_point: String(searched.change_point),
    });
    form.field("c1.type").control.focus();
  }

  /**
   * @param {Problem} problem
   * @param {Record<string, any>} body
   */
  function remedyFor(problem, body) {
    if (body.estimation && hasNoAnswer(problem)) {
      return { label: WITHOUT_BAND.label, action: () => change(WITHOUT_BAND.values) };
    }
    if (problem.code !== "target_unreachable" || isSearching(valueOf)) return undefined;
    // Runs rules cap the ARL below the usual target, and those who use them mean the textbook's limits.
    const ruled = charts
      .read()
      .findIndex(([part]) => part.type === "shewhart" && part.rules && !part.width && !part.upper);
    return ruled < 0
      ? undefined
      : { label: "Use 3-sigma limits", action: () => change({ [`c${ruled + 1}.width`]: "3" }) };
  }

  offerPlots();
  settings.follow();
  return view;
}
