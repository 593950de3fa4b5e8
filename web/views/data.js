// My data: from a file to a verdict and a chart, and from a saved chart to its new rows.

import { Problem, fetchBlob, fetchJson } from "../lib/api.js";
import { group } from "../lib/form.js";
import { save } from "../lib/share.js";
import { View } from "../lib/view.js";
import { Explorer } from "../plot/explorer.js";
import { analysisBlocks } from "./data/analysis.js";
import { continuedBlocks } from "./data/continued.js";
import { EXAMPLE, asChart, load, toBase64 } from "./data/files.js";
import { groupBlocks } from "./data/groups.js";
import { Intake, isPasted } from "./data/intake.js";
import { Replies } from "./data/replies.js";
import { Settings } from "./data/settings.js";

/**
 * @import { Call, Job } from "../lib/api.js"
 * @import { Outcome } from "../lib/view.js"
 * @import { SavedChart } from "./data/files.js"
 * @import { Analysis, Check, Groups } from "../lib/types.js"
 */

const WELCOME = "You learn whether your process has changed, when and by how much, and get a control chart to run on it.";
const AWAITS_FILE = "This link has restored the settings. Links never hold data, so open the same file to see its chart.";

export function dataView() {
  const [settings, explorer, replies] = [new Settings(), new Explorer(), new Replies()];
  const { form } = settings;
  const intake = new Intake(take, () => choose("example"));
  /** @type {File | "example" | null} */
  let source = null;
  /** Whether the settings came from a link, and wait for the file that they were made for. */
  let awaitsFile = false;
  /** @type {SavedChart | null} The chart whose limits are kept. */
  let kept = null;
  /** @type {SavedChart | null} The chart of the last analysis, in case the next file continues that one. */
  let latest = null;
  /** Whether a new file is still to be compared with the last. */
  let isUntried = false;
  let areAllNew = false;

  const view = new View({
    name: "data",
    title: "My data",
    lead: "Did your process change? Open a file to find out.",
    form,
    settings: [group("File", intake.root), settings.root],
    compute,
    values: () => ({ source: source === "example" ? "example" : source || awaitsFile ? "file" : "none" }),
    restore({ source: linked = "none", ...values }) {
      // Going back in the history must not lose the file.
      const next = linked === "example" ? "example" : linked === "file" && source instanceof File ? source : null;
      if (next !== source) [kept, latest] = [null, null];
      setSource(next);
      awaitsFile = linked === "file" && !source;
      return [...(["example", "file", "none"].includes(linked) ? [] : ["source"]), ...form.restore(values)];
    },
  });
  intake.watch(view.root);
  // Before the form's own listener, which asks again.
  for (const name of ["by", "group"]) form.field(name).control.addEventListener("input", () => settings.clear(settings.ofPoints));

  /** @type {import("./data/blocks.js").Desk} */
  const desk = {
    form,
    explorer,
    set(values) {
      if ("group" in values || "by" in values) {
        explorer.forget();
        settings.clear(settings.ofPoints);
      }
      for (const [name, text] of Object.entries(values)) form.field(name).accept(text);
      view.refresh();
    },
    saveReport: (call, name) =>
      view.download(async (job) => {
        job.step("Preparing the report");
        save(await fetchBlob(call, "html", job), `${name}.html`);
      }),
  };

  /** @param {File | "example" | null} next */
  function setSource(next) {
    if (next !== source) explorer.forget();
    source = next;
    settings.forgetFile();
  }

  /** @param {File[]} files A file of data, a saved chart, or both. */
  async function take(files) {
    view.outdate();
    const charts = await Promise.all(files.map(asChart));
    const [chart, data] = [charts.find(Boolean), files.find((_, at) => !charts[at])];
    if (chart) [kept, latest, areAllNew] = [chart, null, false];
    if (data) choose(data);
    else view.refreshAndReveal();
  }

  /** @param {File | "example"} next */
  function choose(next) {
    const isReloaded = source instanceof File && next instanceof File && source.name === next.name && !isPasted(next);
    if (next === "example") [kept, latest] = [null, null];
    if (next === "example" || (source !== null && !isReloaded)) settings.clear(settings.ofFile);
    setSource(next);
    if (next === "example") form.field("baseline").accept(EXAMPLE.baseline);
    [awaitsFile, isUntried, areAllNew] = [false, true, false];
    view.refreshAndReveal();
  }

  function startAfresh() {
    [kept, latest] = [null, null];
    explorer.forget();
    view.refresh();
  }

  function showMode() {
    const file = source === "example" ? `${EXAMPLE.name} (the example)` : source?.name;
    intake.showNames([file, kept && `the limits of ${kept.name}`].filter((name) => typeof name === "string"));
    // A saved chart has its own way of reading, and its own limits.
    settings.root.hidden = kept !== null;
  }

  /** @type {(job: Job) => Promise<Outcome>} */
  async function compute(job) {
    showMode();
    if (!source) {
      const text = kept ? `The chart ${kept.name} is open. Now open the file with the new rows.` : awaitsFile ? AWAITS_FILE : WELCOME;
      return { render: () => [intake.welcome(text)], exports: null };
    }
    const file = await load(source);
    const name = `${file.name.replace(/\.[^.]*$/, "")}-chart`;
    replies.belongTo(source);
    if (isUntried && !kept && latest && (await grewFrom(latest, file, job))) kept = latest;
    isUntried = false;
    showMode();
    return kept ? carryOn(kept, file, name, job) : analyse(file, name, job);
  }

  /** @type {(chart: SavedChart, file: File) => Promise<Call>} */
  async function checkCall({ running }, file) {
    return { path: "v1/check", body: { running, file_base64: await toBase64(file), new_rows: areAllNew ? "all" : undefined } };
  }

  /** @type {(chart: SavedChart, file: File, job: Job) => Promise<boolean>} */
  async function grewFrom(chart, file, job) {
    job.step("Comparing the file with the last one");
    try {
      /** @type {Check} */
      const { old_rows, new_rows, warnings } = await fetchJson(await checkCall(chart, file), job);
      return old_rows > 0 && new_rows > 0 && warnings.every(({ code }) => code !== "other_values");
    } catch (error) {
      if (error instanceof Problem && !["", "unauthorized", "overloaded"].includes(error.code)) return false;
      throw error;
    }
  }

  /** @type {(chart: SavedChart, file: File, name: string, job: Job) => Promise<Outcome>} */
  async function carryOn(chart, file, name, job) {
    job.step("Running the chart over the new rows");
    const call = await checkCall(chart, file);
    const takeAll = () => {
      areAllNew = true;
      view.refresh();
    };
    /** @type {Check} */
    const reply = await fetchJson(call, job).catch((error) => {
      if (!(error instanceof Problem) || !error.code) throw error;
      const isAboutRows = error.pointer === "/new_rows";
      error.remedy = isAboutRows ? { label: "Take all rows as new", action: takeAll } : { label: "Analyse without the saved chart", action: startAfresh };
      throw error;
    });
    return {
      render: () => continuedBlocks(desk, reply, { call, name, chartName: chart.name, startAfresh }),
      exports: { name, calls: [call], csv: call, svg: call },
    };
  }

  /** @type {(file: File, name: string, job: Job) => Promise<Outcome>} */
  async function analyse(file, name, job) {
    const query = form.request();
    const isOfGroups = "by" in query && !("group" in query);
    const call = { path: isOfGroups ? "v1/analyze-groups" : "v1/analyze", query, body: file };
    const exports = { name, calls: [call], csv: call, svg: call };
    latest = null;
    if (isOfGroups) {
      job.step("Analysing each group");
      /** @type {Groups} */
      const groups = await replies.fetch(call, job);
      settings.followGroups(groups);
      return { render: () => groupBlocks(desk, groups, { call, name }), exports };
    }
    job.step("Looking for changes and designing the chart");
    /** @type {Analysis} */
    const reply = await replies.fetch(call, job).catch(async (error) => {
      await offerColumns(call, job);
      throw error;
    });
    settings.followAnalysis(reply);
    latest = { name: `the analysis of ${file.name}`, running: reply.running };

    const { chart, rules, ...usual } = query;
    if (chart || rules) job.step("Designing the recommended chart, to compare");
    // The chosen chart stands, even where no other can be designed.
    const recommended = chart || rules ? await replies.fetch({ ...call, query: usual }, job).catch(() => null) : null;
    return { render: () => analysisBlocks(desk, reply, recommended, { call, name }), exports };
  }

  /**
   * After a failure, so that another column can be picked.
   * @type {(call: Call, job: Job) => Promise<void>}
   */
  async function offerColumns({ query = {}, body }, job) {
    const reading = Object.entries(query).filter(([option]) => settings.ofReading.includes(option) && option !== "variables");
    const call = { path: "v1/series", query: { ...Object.fromEntries(reading), recognise: "true" }, body };
    const series = await fetchJson(call, job).catch(() => null);
    if (series) settings.follow(series, series.resolved);
    // Those on offer may be of another sheet or delimiter.
    else if (!job.signal.aborted) settings.forgetFile();
  }

  return view;
}
