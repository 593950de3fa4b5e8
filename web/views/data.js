// My data: from a file to a model, a chart and its signals.

import { Problem, fetchAsset, fetchJson } from "../lib/api.js";
import { button, el } from "../lib/dom.js";
import { Form, group } from "../lib/form.js";
import { plot } from "../lib/plot.js";
import { View } from "../lib/view.js";
import { CHART_FIELDS, MODEL_FIELDS, READING_FIELDS, SERIES_FIELDS } from "./data-fields.js";
import { analysisBlocks, welcome } from "./data-results.js";

/** @import { AnalyzeReply, Series } from "../lib/types.js" */

const EXAMPLE = { name: "fill-weight.csv", baseline: "150" };
const NO_FILE = "or drop one here: CSV, text or a spreadsheet";
const FILE_OPTIONS = ["column", "transform", ...READING_FIELDS.map(({ name }) => name)];

export function dataView() {
  const form = new Form();
  /** @type {File | "example" | null} */
  let source = null;
  /** Whether the settings came from a link, and wait for the file that they were made for. */
  let awaitsFile = false;

  const picker = el("input", { type: "file", hidden: true });
  const fileName = el("p", { class: "hint" }, NO_FILE);
  const pick = () => picker.click();
  const takeExample = () => choose("example");
  const buttons = el("div", { class: "row" }, button("Choose a file", pick), button("Use the example", takeExample));

  const view = new View({
    name: "data",
    title: "My data",
    lead: "From a file of measurements to a control chart that suits them.",
    form,
    settings: [
      group("File", el("div", { class: "drop" }, picker, buttons, fileName), form.add(SERIES_FIELDS)),
      group("Chart", form.add(CHART_FIELDS)),
      form.addFolded("How the file is read", READING_FIELDS),
      form.addFolded("Model options", MODEL_FIELDS),
    ],
    compute,
    values: () => ({ source: source === "example" ? "example" : source || awaitsFile ? "file" : "none" }),
    restore({ source: linked = "none", ...values }) {
      // Going back in the history must not lose the file.
      setSource(linked === "example" ? "example" : linked === "file" && source instanceof File ? source : null);
      awaitsFile = linked === "file" && !source;
      return [...(["example", "file", "none"].includes(linked) ? [] : ["source"]), ...form.restore(values)];
    },
  });

  /** @param {File | "example" | null} next */
  function setSource(next) {
    source = next;
    fileName.textContent = next === "example" ? `${EXAMPLE.name} (the example)` : (next?.name ?? NO_FILE);
    form.field("column").offer();
  }

  /** @param {File | "example"} next */
  function choose(next) {
    const isReloaded = source instanceof File && next instanceof File && source.name === next.name;
    const describesAnotherFile = next === "example" || (source !== null && !isReloaded);
    setSource(next);
    if (describesAnotherFile) {
      for (const name of [...FILE_OPTIONS, "baseline"]) form.field(name).accept("");
    }
    if (next === "example") form.field("baseline").accept(EXAMPLE.baseline);
    awaitsFile = false;
    view.refreshAndReveal();
  }

  /** @param {Series} series */
  function offerColumns({ column, columns }) {
    const field = form.field("column");
    const isChosen = field.value !== "";
    /** @type {import("../lib/field.js").Choices} */
    const choices = columns.map((name) => [name, name]);
    field.offer([["", isChosen ? "Automatic" : `${column} (automatic)`], ...choices]);
    if (isChosen) field.accept(column);
  }

  /** @param {import("../lib/api.js").Job} job */
  async function compute(job) {
    if (!source) return { render: () => [welcome(awaitsFile, pick, takeExample)], exports: null };
    const file = await load(source);
    const query = form.request();

    // Read first, so that another column can be picked even if this one cannot be analysed.
    job.step("Reading the file");
    const reading = Object.fromEntries(Object.entries(query).filter(([name]) => FILE_OPTIONS.includes(name)));
    const values = { path: "v1/series", query: reading, body: file };
    const read = await fetchJson(values, job).catch((error) => {
      // The columns on offer may be those of another sheet or delimiter.
      if (error instanceof Problem && error.pointer === "/column") form.field("column").offer();
      throw error;
    });
    offerColumns(read);

    job.step("Fitting a model and designing the chart");
    const call = { path: "v1/analyze", query, body: file };
    /** @type {AnalyzeReply} */
    const reply = await fetchJson(call, job);
    const { column } = reply.series;
    const chart = await plot(call, `Control chart of ${column}, below its values. ${reply.summary[0]}`, view.room, job);
    const name = `${file.name.replace(/\.[^.]*$/, "")}-chart`;
    return {
      render: () => analysisBlocks(reply, chart),
      exports: { name, calls: [call], csv: call, svg: call },
    };
  }

  picker.addEventListener("change", () => {
    if (picker.files?.length) choose(picker.files[0]);
    picker.value = "";
  });
  acceptDrops(view.root, choose);
  return view;
}

/** @param {File | "example"} source */
async function load(source) {
  if (source === "example") return new File([await (await fetchAsset(EXAMPLE.name)).blob()], EXAMPLE.name);
  const bytes = await source.arrayBuffer().catch(() => {
    throw new Problem("The file has changed, or cannot be read. Choose it again.");
  });
  return new File([bytes], source.name);
}

/**
 * @param {HTMLElement} zone
 * @param {(file: File) => void} take
 */
function acceptDrops(zone, take) {
  zone.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("dragging");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("dragging"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("dragging");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take(event.dataTransfer.files[0]);
  });
}
