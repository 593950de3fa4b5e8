// Design, as a user takes it.

import assert from "node:assert/strict";
import {
  downloaded,
  errorAt,
  field,
  near,
  open,
  press,
  rows,
  settled,
  status,
  tiles,
  view,
  workbench,
} from "./support.js";

const test = workbench();
const DESIGN = "#v=1&view=design";
const arls = async (page) => (await rows(page, "Run lengths")).map((row) => row[1]);
const unfold = (page, title) => view(page).locator("summary:visible", { hasText: title }).first().click();
const results = (page) => view(page).locator(".results").innerText();
const label = (page, name) => field(page, name).evaluate((control) => control.labels[0].textContent);

/** Sets fields in order, and waits for the result. */
async function set(page, values, expected = "done") {
  for (const [name, value] of Object.entries(values)) {
    const control = field(page, name);
    const isChoice = await control.evaluate(({ tagName }) => tagName === "SELECT");
    await (isChoice ? control.selectOption(value) : control.fill(value));
  }
  await settled(page, expected);
  assert.doesNotMatch((await results(page)) + (await status(page)), /`|[a-z]_[a-z]|\d\.\d{9}|NaN|undefined|actual/);
}

test("the limit follows, charts are compared, and the change point moves", async (page) => {
  await open(page, DESIGN);
  await set(page, { arl0: "500" });
  // Lucas and Saccucci's width of 2.814, times √(λ / (2 − λ)).
  near((await tiles(page))[0].replace("Limits ±", ""), 0.6456, 0.001);
  assert.match(await results(page), /L = 2.814 SDs/);

  await press(page, "Add a chart");
  await press(page, "Add a chart");
  await settled(page);
  assert.deepEqual(
    (await rows(page, "Indices")).map(([name]) => name.split(" ")[0]),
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
  await set(page, { plot: "distribution-2" });
  assert.deepEqual((await rows(page, "Run lengths"))[4], late[4].toSpliced(1, 1));
  assert(await page.getByAltText("Distribution of the run length of Shewhart.").isVisible());
});

test("every type of chart and noise works with its defaults, and every number has a unit", async (page) => {
  await open(page, `${DESIGN}&shifts=0,+1&arl0=50`);
  for (const name of ["c1.type", "noise"]) {
    const values = await field(page, name).evaluate(({ options }) => [...options].map(({ value }) => value));
    for (const value of values.toReversed()) {
      await set(page, { [name]: value });
      const bare = await view(page)
        .locator(".field:not([hidden]):has(input):has(.unit:empty) input")
        .evaluateAll((all) => all.map((input) => input.name).filter((own) => own !== "unit"));
      assert.deepEqual(bare, []);
    }
  }
});

test("a textbook's k and h give the textbook's ARL on any scale, as do limits in data units", async (page) => {
  await open(page, `${DESIGN}&shifts=0,+1&unit=mm`);
  await set(page, { mean: "74", "noise.sd": "0.2", "c1.type": "cusum", "c1.width": "4" });
  // Montgomery's table for k = 0.5, h = 4.
  const inSds = await arls(page);
  near(inSds[0], 168, 0.5);
  near(inSds[1], 8.38, 0.005);
  assert.deepEqual(await tiles(page), ["Limit 0.8"]);
  assert.equal(await label(page, "c1.width"), "Limit (h, in SDs)");

  await unfold(page, "Limits in data units");
  await set(page, { "c1.width": "", "c1.upper": "0.8" });
  assert.equal(await label(page, "c1.upper"), "Upper limit (mm)");
  assert.deepEqual(await arls(page), inSds);
});

test("the mean is the process's mean, also with autocorrelation", async (page) => {
  await open(page, `${DESIGN}&shifts=0&c1.type=shewhart&c1.width=3`);
  // The values' standard deviation is 0.8 / √(1 − 0.6²) = 1.
  await set(page, { mean: "50", "noise.sd": "0.8", ar: "0.6" });
  assert.deepEqual(await tiles(page), ["Limits 47 to 53"]);
  assert.equal(await label(page, "noise.sd"), "SD (of the noise, data units)");
  await set(page, { ar: "1" }, "failed");
  assert.match(await errorAt(page, "mean"), /no one mean/);
});

test("counts have their own units, and the ARL of their distribution", async (page) => {
  await open(page, `${DESIGN}&shifts=0&c1.type=shewhart&c1.upper=10&ar=0.5`);
  await set(page, { noise: "poisson", "noise.mean": "4" });
  assert(await field(page, "ar").isHidden());
  assert.equal(await label(page, "c1.upper"), "Upper limit (events)");
  let [term, below] = [Math.exp(-4), 0];
  for (let count = 0; count <= 10; term *= 4 / ++count) below += term;
  near((await arls(page))[0], 1 / (1 - below), 0.005);
});

test("an X-bar chart is combined with an S chart, and parted from it again", async (page) => {
  await open(page, `${DESIGN}&shifts=0&c1.type=shewhart&c1.width=3&c1.subgroup_size=5`);
  await press(page, "Combine with another chart: chart 1");
  await set(page, { "c1.also1.width": "3" });
  near((await arls(page))[0], 152, 0.5);
  assert.match(await results(page), /Shewhart \+ Shewhart of the SD, n = 5/);

  // The middle part is left free, and so makes up the target.
  await press(page, "Combine with another chart: chart 1");
  await set(page, { arl0: "100", "c1.also1.width": "", "c1.also2.statistic": "", "c1.also2.width": "4" });
  near((await arls(page))[0], 100, 0.01);
  await press(page, "Remove part 2 of chart 1");
  await settled(page);
  assert.equal(await field(page, "c1.also1.width").inputValue(), "4");
  near((await arls(page))[0], 370.4, 0.01);
});

test("a chart of spread gets a subgroup, and shifts of the spread", async (page) => {
  await open(page, `${DESIGN}&shifts=0,+1&c1.type=shewhart`);
  await unfold(page, "Subgroups, spread and more");
  await set(page, { "c1.statistic": "variance" });
  assert.equal(await field(page, "c1.subgroup_size").inputValue(), "5");
  // χ² with 4 degrees of freedom passes 16.249 once in 370.
  near((await tiles(page))[0].replace("Limit ", ""), 16.249 / 4, 0.001);
  assert.match(await label(page, "shifts"), /more spread/);
  assert.match(await results(page), /multiplies the standard deviation/);
});

test("runs rules: a named set, the way out of its cap, and one's own", async (page) => {
  await open(page, `${DESIGN}&shifts=0&c1.type=shewhart`);
  await set(page, { "c1.rules": "western_electric" }, "failed");
  assert.match(await status(page), /255/);
  await press(page, "Use 3-sigma limits");
  await settled(page);
  // Champ and Woodall (1987) have 91.75 for all four rules, and 225.44 for the first two.
  near((await arls(page))[0], 91.75, 0.01);
  await set(page, { "c1.rules": "own" });
  near((await arls(page))[0], 225.44, 0.01);
  await set(page, { "c1.own_rules": "2 of 3 beyond 2, <b>often</b>" }, "failed");
  assert.match(await errorAt(page, "c1.own_rules"), /found “<b>often<\/b>”/);
});

test("a baseline gives a band, and a confidence puts the target at its foot", async (page) => {
  await open(page, `${DESIGN}&shifts=0,+1&c1.type=shewhart`);
  await unfold(page, "Estimated from n values");
  await set(page, { baseline: "100" });
  const band = async () => (await rows(page, "ARL over baselines: Shewhart"))[0].slice(1).map(Number);
  const [low, middle, high, mean] = await band();
  assert(low < middle && middle < mean && mean < high);
  assert.equal(mean, 370);
  assert(await page.getByAltText(/band over baselines/).isVisible());
  await set(page, { confidence: "0.9" });
  assert.equal((await band())[0], 370);
  await set(page, { estimates: "exact" });
  assert.equal((await arls(page))[0], "370.00");
});

test("a slow band does not hold up the run lengths of given limits", async (page) => {
  await page.route("**/v1/compare", () => {}, { times: 1 });
  await open(page, `${DESIGN}&shifts=0&c1.type=shewhart&c1.width=3&baseline=100`);
  assert.deepEqual(await arls(page), ["370.40"]);
  assert.match(await results(page), /take the estimates as right/);
  await press(page, "Compute it anyway");
  await settled(page);
  assert.equal((await rows(page, "ARL over baselines: Shewhart")).length, 1);
});

test("what if the process is really autocorrelated", async (page) => {
  await open(page, `${DESIGN}&shifts=0&noise.sd=2`);
  const limits = await tiles(page);
  await unfold(page, "What if the process is really");
  await set(page, { truth: "other" });
  assert.deepEqual(await arls(page), ["370.00"], "the real process starts as a copy");
  await set(page, { "true.ar": "0.2" });
  assert.deepEqual(await tiles(page), limits);
  near((await arls(page))[0], 129, 0.5);
});

test("the optimiser's chart is taken over with its delay, beside the user's own", async (page) => {
  await open(page, `${DESIGN}&c1.type=shewhart`);
  await set(page, { task: "search", "best.shifts": "0.8" });
  const found = await rows(page, "Best charts");
  assert.equal(found.length, 3);
  const [name, delay] = found.find(([chart]) => chart.startsWith("CUSUM"));
  await press(page, `Use ${name}`);
  await settled(page);
  assert.equal(await field(page, "c2.type").inputValue(), "shewhart");
  const delayNow = async () => (await rows(page, "Run lengths")).find(([shift]) => shift === "0.8")[1];
  assert.equal(await delayNow(), delay);
  for (const other of ["0.25", "0.5"]) {
    await set(page, { "c1.allowance": other });
    assert(Number(await delayNow()) > Number(delay), `k = ${other} is no quicker`);
  }
});

test("a simulation that would take too long is given roughly, with its precision", async (page) => {
  let requests = 0;
  page.on("request", (request) => request.url().includes("/v1/") && requests++);
  await open(page, `${DESIGN}&arl0=200000&ar=0.8&c1.type=hwma&shifts=0,+1`, "failed");
  assert.equal(requests, 0, "constant limits are refused before any work");
  await press(page, "Let the limits vary");
  await settled(page);
  assert.match(await results(page), /A rough answer\. It rests on 500 simulated runs.* up to 4\.\d %/);

  await set(page, { arl0: "100000", "c1.time_varying": "" });
  assert.match(await results(page), /A rough answer\. It rests on 1,000 simulated runs.* up to [12]\d %/);

  await set(page, { arl0: "370" });
  assert.match(await results(page), /A rough answer\. It rests on 100,000 simulated runs/);

  await set(page, { arl0: "100000", ar: "", "c1.type": "ewma" });
  assert.match(await results(page), /100,000, exact/);
  assert.doesNotMatch(await results(page), /rough/);
});

test("a slow or refused simulation offers a rougher one", async (page) => {
  const json = { code: "limit_exceeded", pointer: "/simulation/rel_error", detail: "Ask for less." };
  for (const answer of [() => {}, (route) => route.fulfill({ status: 422, json })]) {
    await page.goto("about:blank");
    await page.route("**/v1/compare", answer, { times: 1 });
    await page.goto(`/${DESIGN}&method=simulation&shifts=0`);
    await press(page, "Get a rougher answer");
    await settled(page);
    assert.match(await results(page), /It rests on 3,000 simulated runs/);
  }
});

test("a warning about several charts is given once", async (page) => {
  await open(
    page,
    `${DESIGN}&shifts=0,+1&c1.type=shewhart&c1.lower=5&c1.upper=6&c2.type=shewhart&c2.lower=5&c2.upper=6`,
  );
  assert.equal(await view(page).locator(".warnings li").count(), 1);
  assert.match(await view(page).locator(".warnings").innerText(), /chart 1.* and .*chart 2/);
  // The picture on the page leaves it out, and the one that is taken away keeps it.
  const { text } = await downloaded(page, "Download SVG");
  assert.match(text, /Warning: /);
  const shown = await view(page)
    .locator(".plot")
    .evaluate((image) => image.naturalHeight);
  assert(shown < Number(text.match(/height="(\d+)"/)[1]) - 15);
});

test("the further charts, a barrier, a fast start and a stationary start give their reference figures", async (page) => {
  // The first four are from the conformance cases, and the last is spc's xshewhart.ar1.arl.
  for (const [settings, wanted] of [
    ["c1.type=shiryaev_roberts&c1.allowance=0.5&c1.width=5.5&shifts=1", 9.516],
    ["c1.type=crosier_cusum&c1.allowance=0.5&c1.width=3.73&shifts=1", 7.915],
    ["c1.type=ewma&c1.lambda=0.1&c1.barrier=0&c1.width=2.6&shifts=1", 9.111],
    ["c1.type=ewma&c1.lambda=0.1&c1.fast_start=0.5&c1.width=2.81&shifts=1", 4.409],
    ["c1.type=shewhart&c1.width=3&ar=0.5&initial.stationary=true&shifts=1.1547", 54.35],
  ]) {
    await open(page, `#v=1&view=design&noise=normal&${settings}`);
    assert(await page.locator("#link-notice").isHidden());
    near((await rows(page, "Run lengths")).at(-1)[1], wanted, 0.011);
  }
});
