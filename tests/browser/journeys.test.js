// The three journeys, as a user takes them.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { ROOT, errorAt, field, near, open, press, rows, settled, tiles, view, workbench } from "./support.js";

const test = workbench();
const example = await readFile(path.join(ROOT, "examples/fill-weight.csv"), "utf8");
const weights = example
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(",")[1]);

async function upload(page, name, text) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Choose a file")]);
  await chooser.setFiles({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
  await view(page).getByText(name).waitFor();
}

test("My data: the example gives a verdict, a chart and a signal after its shift", async (page) => {
  assert.equal(await readFile(path.join(ROOT, "web/fill-weight.csv"), "utf8"), example);
  await open(page, "", "empty");
  await press(page, "Try the example");
  await settled(page);
  const answer = await page.request.post("/v1/analyze?baseline=150", { data: example });
  const { verdict, summary, fit, design, episodes } = await answer.json();
  const [shownVerdict, model, chart] = await tiles(page);
  assert.deepEqual([shownVerdict.toLowerCase(), model], [verdict, fit.model]);
  const best = design.candidates[0].chart;
  for (const { type } of [best, ...(best.also ?? [])]) assert(chart.toLowerCase().includes(type), chart);
  assert.deepEqual(
    await view(page).locator(".summary li").allTextContents(),
    summary.map((sentence) => sentence.replaceAll("`", "")),
  );
  const starts = (await rows(page, "Signals")).map(([values]) => parseInt(values));
  assert.deepEqual(
    starts,
    episodes.map(({ from }) => from),
  );
  assert(starts.some((start) => start > 180));
  assert(await page.getByAltText(/^Control chart of Fill weight/).evaluate((image) => image.naturalWidth > 0));
  assert.equal((await rows(page, "Charts considered")).length, design.candidates.length);
});

test("My data: a dropped file, with a choice of column and baseline", async (page) => {
  const lines = weights.map((weight, at) => `${weights[(at * 37) % 149]};${weight}`.replaceAll(".", ","));
  await open(page, "", "empty");
  const dataTransfer = await page.evaluateHandle(
    (text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "line 2.csv"));
      return transfer;
    },
    ["Other;<b>Weight</b>", ...lines].join("\n"),
  );
  await view(page).dispatchEvent("drop", { dataTransfer });
  await settled(page);
  assert.match(await view(page).getByLabel("Warnings").textContent(), /Other/);

  await field(page, "column").selectOption("<b>Weight</b>");
  await field(page, "baseline").fill("150");
  await settled(page);
  assert.match(await view(page).textContent(), /from values 1 to 150/);
  assert.match(await view(page).locator(".summary").textContent(), /<b>Weight<\/b>/);
  assert.notEqual((await rows(page, "Signals")).length, 0);
});

test("My data: an ambiguous file points at the option that settles it", async (page) => {
  await open(page, "", "empty");
  const lines = weights.map((weight) => `1,${weight.replace(".", "").slice(1)}`);
  await upload(page, "ambiguous.tsv", ["Day\tWeight", ...lines.map((line, at) => `${at + 1}\t${line}`)].join("\n"));
  await settled(page, "failed");
  await errorAt(page, "decimal");
  await field(page, "decimal").selectOption("comma");
  await settled(page);
});

test("Design: the limit follows, charts are compared, and the change point moves", async (page) => {
  await open(page, "#v=1&view=design");
  await field(page, "arl0").fill("500");
  await settled(page);
  // Lucas and Saccucci's width of 2.814, times √(λ / (2 − λ)).
  near((await tiles(page))[0].replace("Limits ±", ""), 0.6456, 0.001);

  await press(page, "Add a chart");
  await press(page, "Add a chart");
  await settled(page);
  const indices = await rows(page, "Indices");
  assert.deepEqual(
    indices.map(([name]) => name.split(" ")[0]),
    ["RMI", "AEQL", "PCI", "EARL", "ESDRL", "EMRL"],
  );
  const early = await rows(page, "Run lengths");
  assert.deepEqual(early[0], ["0", "500.00", "500.00", "500.00"]);

  await page.getByLabel("Move the change point").fill("50");
  await settled(page);
  const late = await rows(page, "Run lengths");
  assert.equal(await field(page, "change_point").inputValue(), "50");
  assert(Number(late[4][2]) < Number(early[4][2]), "a running CUSUM has a head start");
  assert.equal(late[4][3], early[4][3], "a Shewhart chart has no memory");

  await press(page, "Remove chart 1");
  await field(page, "plot").selectOption("distribution-2");
  await settled(page);
  assert.deepEqual((await rows(page, "Run lengths"))[4], late[4].toSpliced(1, 1));
  assert(await page.getByAltText("Distribution of the run length of Shewhart.").isVisible());
});

test("Design: every type of chart and noise works with its defaults", async (page) => {
  await open(page, "#v=1&view=design&shifts=0,+1&arl0=50");
  for (const name of ["c1.type", "noise"]) {
    const values = await field(page, name)
      .locator("option")
      .evaluateAll((all) => all.map(({ value }) => value));
    for (const value of values.toReversed()) {
      await field(page, name).selectOption(value);
      await settled(page);
    }
  }
});

test("Papers: a table by closed form and NIE, beside the actual run length and limit", async (page) => {
  await open(page, "#v=1&view=papers");
  await field(page, "paper").selectOption("nmewma-arx");
  await field(page, "rule").selectOption("simpson");
  await settled(page);
  const [[, closedForm, nie, actual, recalibrated], shifted] = await rows(page, "Average run lengths");
  near(closedForm, 370.50095, 0.001);
  near(shifted[1], 54.71463, 0.001);
  near(nie, 370.50095, 0.001);
  near(actual, 1, 0.1);
  near(recalibrated, 370, 10);
  near((await tiles(page))[2], 61.6, 1);
  assert.match(await view(page).getByLabel("Warnings").textContent(), /published formula/);
});

test("Papers: every design has all its figures", async (page) => {
  const papers = JSON.parse(await readFile(path.join(ROOT, "web/papers.json"), "utf8"));
  assert.equal(papers.length, 5);
  await open(page, "#v=1&view=papers");
  for (const paper of papers) {
    await field(page, "paper").selectOption(paper.id);
    for (const design of paper.designs) {
      await field(page, "design").selectOption(design.id);
      await settled(page);
      const table = await rows(page, "Average run lengths");
      assert(!table.flat().includes("–"), design.title);
      near(table[0][1], 370, 1);
      near(table[0][4], 370, 15);
    }
  }
});

test("Papers: a limit that cannot be found is explained", async (page) => {
  const json = { code: "target_unreachable", pointer: "/target", detail: "No limit meets the target." };
  await page.route("**/v1/calibrate", (route) => route.fulfill({ status: 422, json }));
  await open(page, "#v=1&view=papers");
  assert.equal((await tiles(page))[2], "None");
  assert.match(await view(page).getByLabel("Warnings").textContent(), /No limit meets the target/);
});
