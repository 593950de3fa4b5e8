// "Open in Design": each kind of file opens with the delay that its analysis gave.

import assert from "node:assert/strict";
import { short } from "../../web/lib/words.js";
import { open, rows, settled, workbench } from "./support.js";

const test = workbench();

/** A file from a fixed stream of random numbers. `row` gets the draws and the row's number. */
function file(header, count, row) {
  let state = 20_240_607;
  const uniform = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const binomial = (size, chance) => Array.from({ length: size }, uniform).filter((draw) => draw < chance).length;
  return [header, ...Array.from({ length: count }, (_, at) => row({ uniform, normal, binomial }, at))].join("\n");
}

function series(next) {
  let [value, noise] = [0, 0];
  return file("Weight (g)", 200, ({ normal }, at) => {
    const draw = normal();
    [value, noise] = [next(value, noise, at) + draw, draw];
    return (500 + value).toFixed(3);
  });
}

const correlated = series((value) => 0.6 * value);
const seasonal = series((_, __, at) => 3 * Math.sin((at * Math.PI) / 6));
const lots = file("a,b,c,d", 80, ({ normal }) => {
  const mean = 10 + normal();
  return [1, 2, 3, 4].map(() => (mean + normal()).toFixed(3)).join(",");
});
const rejects = file("inspected,rejected", 80, ({ binomial }, at) => [
  180 + (at % 5) * 10,
  binomial(180 + (at % 5) * 10, 0.08),
]);

/** The name, the file, the options, and settings that the link must have for the case to be what it claims. */
const CASES = [
  ["autocorrelated values", correlated, "", ["ar", "baseline", "c1.also1.type", "unit"]],
  ["a wandering series", series((value, noise) => value - 0.5 * noise), "d=1&estimated=false", ["d", "ma"]],
  ["a trend", series((_, __, at) => at / 10), "trend=true&estimated=false", ["trend"]],
  ["a cycle", seasonal, "estimated=false", ["cycles"]],
  ["a cycle under a textbook chart", seasonal, "chart=xmr", ["true.cycles"]],
  ["runs rules", correlated, "chart=xmr&rules=western_electric", ["c1.rules", "true.ar", "c1.also1.statistic"]],
  ["logarithms, with a short target", correlated, "transform=log&chart=ewma&estimated=false&arl0=40", ["c1.lambda"]],
  [
    "skewed values",
    file("Hours", 200, ({ uniform }) => (-5 * Math.log(uniform())).toFixed(3)),
    "estimated=false",
    ["noise.mean"],
  ],
  ["lots that differ", lots, "estimated=false", ["within_sd", "c1.subgroup_size"]],
  ["lots under X-bar and R", lots, "chart=xbar_r&estimated=false", ["true.within_sd"]],
  ["events", file("Falls", 120, ({ binomial }) => binomial(900, 0.01)), "estimated=false", ["noise.mean"]],
  ["rejects", rejects, "estimated=false", ["noise.size"]],
  ["rejects under a p chart", rejects, "chart=p&estimated=false", ["true.noise.size"]],
];

/** Follows the link as a click in My data would, and returns it. */
function follow(page, reply) {
  return page.evaluate(async (analysis) => {
    const link = (await import("/web/views/design-import.js")).designLink(analysis);
    const opened = new Promise((resolve) => addEventListener("hashchange", resolve, { once: true }));
    location.hash = link;
    await opened;
    return link;
  }, reply);
}

test("Design opens on each kind of file with the analysis's delay, and keeps every setting", async (page) => {
  await open(page, "", "empty");
  for (const [name, data, query, settings] of CASES) {
    const reply = await (await page.request.post(`/v1/analyze?${query}`, { data })).json();
    assert(reply.design, `${name}: ${reply.detail}`);
    const link = await follow(page, reply);
    await settled(page);
    assert(await page.locator("#link-notice").isHidden(), name);
    const [sent, kept] = [link, new URL(page.url()).hash].map((hash) => new URLSearchParams(hash.slice(1)));
    for (const [key, value] of sent) assert.equal(kept.get(key), value, `${name}: ${key}`);
    for (const key of settings) assert(sent.has(key), `${name}: ${key} is not in ${link}`);

    const table = await rows(page, "Run lengths");
    for (const { shift, arl, std_error: theirs = 0 } of reply.design.candidates[0].points) {
      const [shown, ours = 0] = table
        .find(([text]) => text === short(shift))[1]
        .replaceAll(",", "")
        .split(" ± ");
      // Half a unit of the last digit shown, and for two simulations three standard errors of their difference.
      const allowed = (arl < 1e4 ? 0.0051 : 0.51) + 3 * Math.hypot(theirs, Number(ours));
      assert(Math.abs(Number(shown) - arl) <= allowed, `${name}: ${shown} in Design, ${arl} in the analysis`);
    }
  }
});
