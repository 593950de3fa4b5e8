// Seeded files of every kind, and how a user brings them to My data.

import { open, settled, view } from "./support.js";

function generator(seed) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const binomial = (size, chance) => Array.from({ length: size }, uniform).filter((draw) => draw < chance).length;
  return { uniform, normal, binomial };
}

export const day = (index) => new Date(Date.UTC(2026, 0, 1 + index)).toISOString().slice(0, 10);

function table(header, count, row) {
  const draw = generator(20260101);
  return [header, ...Array.from({ length: count }, (_, index) => row(index, draw).join(","))].join("\n") + "\n";
}

/** Point 31 is wild, and the level rises at point 111. */
export const bores = (count = 140) =>
  table("date,Bore (mm)", count, (at, { normal }) => [day(at), (20 + 0.3 * normal() + (at === 30 ? 3 : at >= 110 ? 1 : 0)).toFixed(2)]);

export const lots = () =>
  table("lot,a,b,c,d", 50, (at, { normal }) => [at + 1, ...[1, 2, 3, 4].map(() => (12 + 0.2 * normal() + (at >= 40 ? 0.6 : 0)).toFixed(2))]);

export const rejects = () =>
  table("date,inspected,rejected", 60, (at, { binomial }) => [day(at), 200 + 10 * (at % 9), binomial(200 + 10 * (at % 9), at >= 48 ? 0.12 : 0.04)]);

export const outcomes = () => table("case,result", 400, (at, { uniform }) => [at + 1, uniform() < (at >= 300 ? 0.4 : 0.08) ? "fail" : "pass"]);

/** Only the last ward changes. */
export const wards = () =>
  table("date,ward,wait", 240, (at, { normal }) => {
    const ward = Math.floor(at / 80);
    return [day(at % 80), ["Ash", "Birch", "<b>Cedar</b>"][ward], (30 + 8 * ward + 2 * normal() + (at >= 220 ? 9 : 0)).toFixed(1)];
  });

export const long = (count) => table("load", count, (at, { normal }) => [(5 + normal() + (at >= 0.9 * count ? 2 : 0)).toFixed(3)]);

export async function choose(page, files, expected = "done") {
  const chosen = Object.entries(files).map(([name, text]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) }));
  await page.locator("[type=file]").setInputFiles(chosen);
  await view(page).locator(".drop").getByText(chosen[0].name).waitFor();
  await settled(page, expected);
}

/** By default without the guarantee, which takes most of an analysis' time. */
export async function analyse(page, text, settings = "&estimated=false") {
  await open(page, `#v=1&view=data&source=file${settings}`, "empty");
  await choose(page, { "data.csv": text });
}

export const verdict = (page) => view(page).locator(".verdict h2").innerText();
export const results = (page) => view(page).locator(".results").textContent();
