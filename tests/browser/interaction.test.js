// Errors, long work, the keyboard, phones and themes.

import assert from "node:assert/strict";
import { PHONE, errorAt, field, open, press, settled, status, tiles, view, workbench } from "./support.js";

const test = workbench();
const TWO_CHARTS = "#v=1&view=design&c1.type=cusum&c2.type=ewma";

async function assertNoResults(page) {
  assert.equal(await view(page).locator(".results").textContent(), "");
  assert(await page.getByRole("button", { name: "Download CSV" }).isDisabled());
}

test("an error shows at its field, and takes the old results away", async (page) => {
  await open(page, TWO_CHARTS);
  const cases = [
    ["c2.lambda", "3", /^Expected .*found 3/],
    ["arl0", "many", /Expected a number/],
    ["arl0", "0.5", /found 0.5/],
    ["ar", "0,5", /point for decimals/],
    ["shifts", "", /Enter a value/],
  ];
  for (const [name, text, message] of cases) {
    const valid = await field(page, name).inputValue();
    await field(page, name).fill(text);
    await settled(page, "failed");
    assert.match(await errorAt(page, name), message);
    await assertNoResults(page);
    await field(page, name).fill(valid);
  }
  await settled(page);
  assert.equal(await page.locator("[aria-invalid]").count(), 0);
});

test("long work shows progress, and cancelling aborts its request", async (page) => {
  await open(page, TWO_CHARTS);
  // The request is held, so that the work lasts however fast the machine is.
  await page.route("**/v1/compare", () => {});
  await Promise.all([page.waitForRequest("**/v1/compare"), field(page, "arl0").fill("1000")]);
  assert(await page.getByRole("progressbar").isVisible());
  assert.equal(await view(page).locator(".results").getAttribute("aria-busy"), "true");
  await Promise.all([page.waitForEvent("requestfailed"), press(page, "Cancel")]);
  await settled(page, "cancelled");
  await assertNoResults(page);

  await page.unroute("**/v1/compare");
  await press(page, "Run again");
  await settled(page);
});

test("a busy service is asked again", async (page) => {
  const busy = { status: 503, headers: { "Retry-After": "1" }, json: { code: "overloaded", detail: "Too busy." } };
  await page.route("**/v1/compare", (route) => route.fulfill(busy), { times: 1 });
  await open(page, TWO_CHARTS);

  await page.route("**/v1/compare", (route) => route.fulfill(busy));
  await field(page, "arl0").fill("200");
  await settled(page, "failed");
  assert.match(await status(page), /Too busy/);
});

test("the keyboard alone gets from the example to a comparison", async (page) => {
  const focusedName = () => page.evaluate(() => document.activeElement.name || document.activeElement.textContent);
  async function tabTo(name, key = "Tab") {
    for (let presses = 0; (await focusedName()) !== name; presses++) {
      assert(presses < 60, `${name} cannot be reached`);
      await page.keyboard.press(key);
    }
  }
  await open(page, "", "empty");
  await tabTo("Use the example");
  await page.keyboard.press("Enter");
  await settled(page);

  await tabTo("Design", "Shift+Tab");
  await page.keyboard.press("Enter");
  await tabTo("Add a chart");
  await page.keyboard.press("Space");
  assert.equal(await focusedName(), "c2.type");
  await page.keyboard.press("ArrowDown");
  await settled(page);
  assert.equal((await tiles(page)).length, 2);

  await tabTo("plot");
  await page.keyboard.press("ArrowDown");
  await settled(page);
  assert.equal(await focusedName(), "plot");
});

test(
  "every view fits a phone, with plots drawn for it and a label on each control",
  async (page) => {
    for (const link of ["#v=1&view=data&source=example", `${TWO_CHARTS}&c3.type=shewhart`, "#v=1&view=papers"]) {
      await open(page, link);
      await view(page)
        .locator("details")
        .evaluateAll((all) => all.forEach((fold) => (fold.open = true)));
      assert(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), link);
      const picture = view(page).locator(".plot, canvas").first();
      assert(await picture.evaluate((drawn) => (drawn.naturalWidth ?? drawn.width) <= innerWidth));
      const controls = view(page).locator("input:visible, select:visible");
      assert(await controls.evaluateAll((all) => all.every((control) => control.labels.length || control.ariaLabel)));
    }
  },
  PHONE,
);

test("a plot is drawn again when the window narrows", async (page) => {
  await open(page, TWO_CHARTS);
  await page.setViewportSize(PHONE.viewport);
  await page
    .locator(".plot")
    .evaluate((image) =>
      image.naturalWidth <= innerWidth
        ? null
        : new Promise((resolve) => image.addEventListener("load", () => resolve())),
    );
});

test("cards have the colour of the plots in light and dark", async (page) => {
  await open(page, TWO_CHARTS);
  for (const [colorScheme, colour] of [
    ["light", "rgb(255, 255, 255)"],
    ["dark", "rgb(23, 28, 36)"],
  ]) {
    await page.emulateMedia({ colorScheme });
    const card = view(page).locator(".card:has(.plot)");
    assert.equal(await card.evaluate((element) => getComputedStyle(element).backgroundColor), colour);
  }
});
