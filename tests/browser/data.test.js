// My data, from a file to a verdict, a report and next week's rows.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { analyse, bores, choose, day, lots, outcomes, rejects, results, verdict, wards } from "./files.js";
import { ROOT, downloaded, errorAt, field, open, press, rows, settled, status, view, workbench } from "./support.js";

const test = workbench();
const example = await readFile(path.join(ROOT, "examples/fill-weight.csv"), "utf8");
const API_NAMES_OR_LONG_NUMBERS = /`|[a-z]_[a-z]|\d\.\d{8}|undefined|NaN|null/;

test("the example gives the verdict first, then the measurements, and the model on request", async (page) => {
  assert.equal(await readFile(path.join(ROOT, "web/fill-weight.csv"), "utf8"), example);
  await open(page, "", "empty");
  await press(page, "Try the example");
  await settled(page);
  const { headline, episodes } = await (await page.request.post("/v1/analyze?baseline=150", { data: example })).json();
  assert((await results(page)).startsWith(headline));
  assert.deepEqual(await rows(page, "Findings"), [["Step up", "2025-06-30", "2025-08-28", "500.1 g", "502.4 g"]]);
  assert.equal((await rows(page, "Signals")).length, episodes.length);
  assert(await page.getByRole("application", { name: "Plot of Fill weight" }).isVisible());
  assert(await page.getByText("The model is AR(1)").isHidden());
  await page.getByText("The model and the other charts").click();
  assert(await page.getByText("The model is AR(1)").isVisible());
});

test("every kind of file says how it was read, in plain words", async (page) => {
  for (const [text, kind, reading, panels] of [
    [bores(), "Single values", /140 single values of "Bore/, ["Bore (mm)"]],
    [lots(), "Subgroups", /50 subgroups of 4 readings/, ["The mean of the readings", "Standard deviation"]],
    [rejects(), "Counts", /60 counts of "rejected", each as a proportion/, ['The proportion of "rejected" (%)']],
    [outcomes(), "Yes/no outcomes", /"fail" is counted/, ['The proportion of "fail" in "result" (%)']],
  ]) {
    await analyse(page, text);
    assert.match(await verdict(page), /^Changed: .* rose/);
    assert.match(await results(page), reading);
    assert.doesNotMatch(await results(page), API_NAMES_OR_LONG_NUMBERS);
    assert.equal(await field(page, "kind").locator("option").first().textContent(), `${kind} (automatic)`);
    assert.deepEqual(await view(page).locator(".panel h3").allTextContents(), panels);
  }
});

test("the reading can be changed", async (page) => {
  await analyse(page, rejects());
  await field(page, "size_kind").selectOption("exposure");
  await settled(page);
  assert.match(await verdict(page), /the rate of "rejected"/);
  await field(page, "size_kind").selectOption("");
  await press(page, "Change how the file is read");
  assert.equal(await page.evaluate(() => document.activeElement.name), "kind");
  await field(page, "kind").selectOption("values");
  await field(page, "column").selectOption("rejected");
  await settled(page);
  assert.match(await results(page), /single values of "rejected"/);
  assert(await field(page, "size").isHidden());
});

test("cells are pasted onto the page or into a box, or a file is dropped", async (page) => {
  const cells = (text) => text.replaceAll(",", "\t").replaceAll(".", ",");
  await open(page, "#v=1&view=data&estimated=false", "empty");
  await page.evaluate((text) => navigator.clipboard.writeText(text), cells(bores()));
  await page.keyboard.press("ControlOrMeta+v");
  await view(page).locator(".verdict").getByText("Bore rose").waitFor();

  await press(page, "Paste cells");
  await page.getByRole("textbox", { name: "Cells" }).fill(cells(lots()));
  await press(page, "Analyse");
  await view(page).locator(".verdict").getByText("the mean of the readings rose").waitFor();

  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "line 2.csv"));
    return transfer;
  }, bores().replace("Bore (mm)", "<b>Bore</b>"));
  await view(page).dispatchEvent("drop", { dataTransfer });
  await view(page).locator(".verdict").getByText("<b>Bore</b> rose").waitFor();
});

test("an ambiguous file points at the option that settles it", async (page) => {
  await open(page, "#v=1&view=data&estimated=false", "empty");
  const lines = Array.from({ length: 40 }, (_, at) => `${at + 1}\t1,${100 + ((at * at * 37) % 899)}`);
  await choose(page, { "ambiguous.tsv": ["Day\tWeight", ...lines].join("\n") }, "failed");
  await errorAt(page, "decimal");
  await field(page, "decimal").selectOption("comma");
  await settled(page);
});

test("a textbook chart with rules shows its real false alarms beside the recommended chart's", async (page) => {
  await analyse(page, lots());
  assert(await field(page, "chart").locator("[value=p]").isDisabled());
  await field(page, "chart").selectOption("xbar_r");
  await field(page, "rules").selectOption("western_electric");
  await settled(page);
  const query = "estimated=false&chart=xbar_r&rules=western_electric";
  const { textbook } = await (await page.request.post(`/v1/analyze?${query}`, { data: lots() })).json();
  const [chosen, recommended] = await rows(page, "False alarms");
  assert.deepEqual(chosen.slice(0, 2), ["Chosen: textbook X-bar and R and runs rules", `about ${Number(textbook.arl0.toPrecision(2))}`]);
  assert.equal(recommended[1], "set for 370");
  assert.doesNotMatch(await results(page), API_NAMES_OR_LONG_NUMBERS);
  await press(page, "Use the recommended chart");
  await settled(page);
  assert.deepEqual(await rows(page, "False alarms"), []);
});

test("a stacked file leads to an overview of its groups, the changed one first", async (page) => {
  await analyse(page, wards());
  assert.equal(await view(page).getByText(/names 3 streams/).count(), 1);
  await press(page, "Analyse each “ward” apart");
  await settled(page);
  const groups = page.getByRole("list", { name: "Groups" }).getByRole("button");
  assert.equal(await groups.count(), 3);
  assert.match(await groups.first().innerText(), /^<b>Cedar<\/b>\s+Signalling\s+Wait rose/);
  await groups.first().click();
  await settled(page);
  assert.match(await verdict(page), /^Changed: wait rose/i);
  await field(page, "baseline").fill("20");
  await settled(page);
  await press(page, "← All groups");
  await settled(page);
  assert.equal(await field(page, "baseline").inputValue(), "");
  assert.match(await verdict(page), /has 3 groups/);
});

test("a saved chart goes on next week under the same limits", async (page) => {
  await analyse(page, bores(100), "&baseline=100");
  const saved = await downloaded(page, "Save chart");

  await open(page, "", "empty");
  await choose(page, { [saved.name]: saved.text }, "empty");
  await choose(page, { "later.csv": bores(140) });
  assert.match(await verdict(page), /^Signal\. .* in 40 new rows/);
  assert([day(110), day(111), day(112)].includes((await rows(page, "Signals"))[0][1]));
  assert(await field(page, "baseline").isHidden());
  assert.doesNotMatch(await results(page), API_NAMES_OR_LONG_NUMBERS);
  const again = await downloaded(page, "Save chart");
  assert.deepEqual(JSON.parse(again.text).limits, JSON.parse(saved.text).limits);

  await open(page, "", "empty");
  await choose(page, { "latest.csv": bores(150), [again.name]: again.text });
  assert.match(await verdict(page), / in 10 new rows/);
  await choose(page, { "other.csv": lots() }, "failed");
  assert.match(await status(page), /cannot be read as the analysed one was/);
  await press(page, "Analyse without the saved chart");
  await settled(page);
});

test("a longer file keeps the limits, and says so, until new ones are asked for", async (page) => {
  await analyse(page, bores(100));
  await choose(page, { "longer.csv": bores(140) });
  assert.match(await results(page), /The limits are those of the analysis of data.csv, and have not moved/);
  await press(page, "Set new limits from this file");
  await settled(page);
  assert.match(await verdict(page), /^Changed: Bore/);
  await choose(page, { "unrelated.csv": rejects() });
  assert.match(await verdict(page), /^Changed: the proportion/);
});

test("the report is one page that keeps users' text and prints on at most two sheets", async (page) => {
  const markup = "<img src=x onerror=f()>";
  for (const [text, settings, shown] of [
    [bores().replace("Bore (mm)", markup), "", markup],
    [lots(), "&chart=xbar_s&rules=nelson&estimated=false", "X-bar and S"],
    [rejects(), "&estimated=false", "percentage points"],
    [wards(), "&by=ward&estimated=false", "<b>Cedar</b>"],
  ]) {
    await analyse(page, text, settings);
    const report = await downloaded(page, "Download report");
    await page.goto("about:blank");
    await page.setContent(report.text);
    assert((await page.locator("body").innerText()).includes(shown));
    assert.equal(await page.locator("img, script, b, link").count(), 0);
    for (const format of ["A4", "Letter"]) {
      const sheets = (await page.pdf({ format })).toString("latin1").match(/\/Type \/Page\b/g).length;
      assert(sheets <= 2, `${sheets} sheets for ${shown}`);
    }
  }
});

test("Open in Design carries the fitted process and the chart across", async (page) => {
  await analyse(page, example);
  const { fit, running } = await (await page.request.post("/v1/analyze?estimated=false", { data: example })).json();
  await page.getByRole("link", { name: "Open in Design" }).click();
  await page.getByRole("heading", { name: "Design", exact: true }).waitFor();
  await settled(page);
  assert(await page.locator("#link-notice").isHidden());
  assert(Math.abs(Number(await field(page, "ar").inputValue()) - fit.process.ar[0]) < 1e-4);
  assert.equal(await field(page, "c1.type").inputValue(), running.chart.type);
  await page.goBack();
  await view(page).locator(".verdict").waitFor();
});
