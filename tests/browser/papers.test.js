// Papers, as a user takes it.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { ROOT, downloaded, field, near, open, rows, settled, tiles, view, workbench } from "./support.js";

const test = workbench();
const read = async (name) => JSON.parse(await readFile(path.join(ROOT, name), "utf8"));
const papers = await read("web/papers.json");
const published = await read("tests/conformance/published.json");

test("a printed table, beside closed form, NIE and the actual run length and limit", async (page) => {
  await open(page, "#v=1&view=papers&paper=nmewma-arx");
  await field(page, "rule").selectOption("simpson");
  await settled(page);
  const [[, printed, closedForm, nie, actual, recalibrated], shifted] = await rows(page, "Average run lengths");
  assert.deepEqual([printed, shifted[1]], ["370.50095", "54.71463"]);
  near(closedForm, 370.50095, 0.001);
  near(shifted[2], 54.71463, 0.001);
  near(nie, 370.50095, 0.001);
  near(actual, 1, 0.1);
  near(recalibrated, 370, 10);
  near((await tiles(page))[2], 61.6, 1);
  assert.match(await view(page).getByLabel("Warnings").textContent(), /published formula/);
  assert.match(await view(page).locator(".legend").textContent(), /actual what the chart really does/);
  assert.match(await view(page).locator(".agreement").textContent(), /within 0.001 % of all 7 printed values/);
  assert.match((await downloaded(page, "Download CSV")).text, /printed_arl.*\n.*,370\.50095,/);
});

test("every design has all its figures, the printed ones of the conformance cases, and plain words", async (page) => {
  assert.equal(papers.length, 5);
  await open(page, "#v=1&view=papers");
  for (const paper of papers) {
    await field(page, "paper").selectOption(paper.id);
    for (const design of paper.designs) {
      await field(page, "design").selectOption(design.id);
      await settled(page);
      const table = await rows(page, "Average run lengths");
      const { request, expect } = published.find(({ id }) => id === `${paper.id}/${design.id}`);
      for (const [shift, printed, ...ours] of table) {
        assert.equal(printed, String(expect[0].near[request.shifts.indexOf(Number(shift))] ?? "–"), design.title);
        assert(!ours.includes("–"), design.title);
      }
      near(table[0][2], 370, 1);
      near(table[0][5], 370, 15);
      const cautions = await view(page).locator(".warnings li").allTextContents();
      assert.equal(new Set(cautions.map((text) => text.slice(0, 30))).size, cautions.length, design.title);
      assert.doesNotMatch(cautions.join(" "), /`|[a-z]_[a-z]|\d\.\d{8}/);
    }
  }
});

test("a limit that cannot be found is explained, once", async (page) => {
  const json = { code: "target_unreachable", pointer: "/target", detail: "No limit meets the target." };
  await page.route("**/v1/calibrate", (route) => route.fulfill({ status: 422, json }));
  await open(page, "#v=1&view=papers");
  assert.equal((await tiles(page))[2], "None");
  assert.equal(await view(page).getByText("No limit meets the target").count(), 1);
});
