// Several variables, in Design and in My data.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { analyse, results, verdict } from "./files.js";
import { ROOT, errorAt, field, near, open, press, rows, settled, tiles, view, workbench } from "./support.js";

const test = workbench();
const reactor = await readFile(path.join(ROOT, "examples/reactor.csv"), "utf8");
const API_NAMES_OR_LONG_NUMBERS = /`|[a-z]_[a-z]|\d\.\d{8}|undefined|NaN|null/;

test("Design turns to the multivariate charts, compares them, and finds the best", async (page) => {
  await open(page, "#v=1&view=design&arl0=200");
  await field(page, "noise").selectOption("multivariate_normal");
  await field(page, "noise.dimension").fill("2");
  await press(page, "Add a chart");
  await settled(page);
  // From an independent integral equation, and 2·ln 200.
  assert.deepEqual(await tiles(page), ["Limit 8.6336", "Limit 10.597"]);
  assert.match(await results(page), /Mahalanobis distance of δ/);
  assert.doesNotMatch(await results(page), API_NAMES_OR_LONG_NUMBERS);
  await field(page, "c1.t2").fill("8.64");
  await settled(page);
  near(Number((await rows(page, "Run lengths"))[0][1]), 200.54, 0.01);
  await field(page, "task").selectOption("search");
  await settled(page);
  assert.match(await results(page), /Best: Multivariate EWMA/);
});

test("My data names the variable that moved, and opens its chart in Design", async (page) => {
  await analyse(page, reactor);
  await field(page, "variables").fill("2, 3, nine");
  await settled(page, "failed");
  assert.match(await errorAt(page, "variables"), /nine/);
  await field(page, "variables").fill("2, 3, 4, 5");
  await settled(page);
  assert.match(await verdict(page), /^Changed: Pressure rose/);
  assert.equal((await rows(page, "Findings"))[0][0], "Step up in Pressure (bar)");
  assert.doesNotMatch(await results(page), API_NAMES_OR_LONG_NUMBERS);
  assert.deepEqual((await view(page).locator(".panel h3").allTextContents()).slice(0, 3), [
    "Multivariate EWMA of all 4 variables",
    "Temperature (°C)",
    "Pressure (bar)",
  ]);
  await page.getByRole("application", { name: "Plot of 4 variables" }).press("End");
  assert.match(await results(page), /Signal: Pressure \(bar\) is high \(\d+ % of T²\)/);
  await page.getByRole("link", { name: "Open in Design" }).click();
  await field(page, "c1.t2").waitFor();
  await settled(page);
  assert.match(await results(page), /In-control ARL 370\.0/);
});
