// Downloads, copied commands and links.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import { ROOT, copied, downloaded, field, open, press, settled, tiles, view, workbench } from "./support.js";

const test = workbench();
const samples = JSON.parse(await readFile(path.join(ROOT, "tests/formats/workbench-links.json"), "utf8"));

const VIEWS = [
  {
    name: "data",
    link: "&source=example&baseline=150",
    edit: ["arl0", "200"],
    csv: /^index,time,value/,
    reply: /"summary"/,
  },
  { name: "design", link: "&c1.type=ewma&c2.type=cusum", edit: ["c2.allowance", "1"], csv: /rmi/, reply: /"rmi"/ },
  {
    name: "papers",
    link: "&paper=nmewma-arx",
    edit: ["nodes", "50"],
    csv: /actual_arl/,
    reply: /"published".*"actual"/,
  },
];

for (const { name, link, edit, csv, reply } of VIEWS) {
  test(`${name}: CSV, SVG, curl and the link`, async (page) => {
    await open(page, `#v=1&view=${name}${link}`);
    await field(page, edit[0]).fill(edit[1]);
    await settled(page);

    const table = await downloaded(page, "Download CSV");
    assert.match(table.name, /\.csv$/);
    assert.match(table.text, csv);
    const picture = await downloaded(page, "Download SVG");
    assert.match(picture.name, /\.svg$/);
    assert.match(picture.text, /<svg/);

    const command = await copied(page, "Copy as curl");
    const { stdout } = await promisify(execFile)("sh", ["-ec", command], { cwd: path.join(ROOT, "examples") });
    assert.match(stdout, reply);
    assert.doesNotMatch(stdout, /"status":[45]/);

    const shown = await view(page).locator(".results").textContent();
    await open(page, new URL(await copied(page, "Copy link")).hash);
    assert.equal(await field(page, edit[0]).inputValue(), edit[1]);
    assert.equal(await view(page).locator(".results").textContent(), shown);
  });
}

for (const { format, link, state, shows } of samples) {
  test(`a link of format ${format} opens: ${link.slice(0, 40)}`, async (page) => {
    await open(page, link, state);
    assert(await page.locator("#link-notice").isHidden());
    const text = (await view(page).textContent()).replaceAll("\u00a0", " ");
    for (const expected of shows) assert(text.includes(expected), `"${expected}" is not in ${text}`);
    const restored = new URLSearchParams(new URL(page.url()).hash.slice(1));
    for (const [key, value] of new URLSearchParams(link.slice(1))) assert.equal(restored.get(key), value, key);
  });
}

test("a link's settings wait for the file, which never enters the link", async (page) => {
  await open(page, "#v=1&view=data&source=file&column=2&baseline=140", "empty");
  await page.locator("[type=file]").setInputFiles(path.join(ROOT, "examples/fill-weight.csv"));
  await settled(page);
  assert.match(await view(page).textContent(), /The baseline is values 1 to 140/);
  assert.doesNotMatch(await copied(page, "Copy link"), /498|\.csv/);
});

test("a faulty link is reported", async (page) => {
  const notice = () => page.locator("#link-notice").innerText();
  await open(page, "#v=2&view=design", "empty");
  assert.match(await notice(), /later release/);
  await open(page, "#v=1&view=nothing", "empty");
  assert.match(await notice(), /does not exist/);
  await open(page, "#v=1&view=design&noise=cauchy&colour=red");
  assert.match(await notice(), /noise, colour/);
});

test("going back restores the previous view", async (page) => {
  await open(page, "#v=1&view=design&arl0=100");
  const before = await tiles(page);
  await page.getByRole("link", { name: "My data" }).click();
  await settled(page, "empty");
  await page.goBack();
  await page.getByRole("heading", { name: "Design" }).waitFor();
  await settled(page);
  assert.deepEqual(await tiles(page), before);
});

test("without a clipboard, the text is offered for copying by hand", async (page) => {
  await page.addInitScript(() => delete Navigator.prototype.clipboard);
  await open(page, "#v=1&view=design");
  await press(page, "Copy as curl");
  assert.match(await page.getByRole("textbox", { name: "Text to copy" }).inputValue(), /^curl /);
});
