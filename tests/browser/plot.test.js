// The plot of My data, by mouse, keyboard and touch.

import assert from "node:assert/strict";
import { analyse, bores, day, long, results, rejects } from "./files.js";
import { PHONE, field, press, settled, view, workbench } from "./support.js";

const test = workbench();
const plot = (page) => page.getByRole("application");
const tip = (page) => view(page).locator(".tip").innerText();
const baseline = async (page) => [await field(page, "baseline_from").inputValue(), await field(page, "baseline").inputValue()];
const painted = (page) => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

async function span(page) {
  await painted(page);
  return (await view(page).locator(".explorer").getAttribute("data-span")).split("-").map(Number);
}

async function keys(page, ...names) {
  for (const name of names) await page.keyboard.press(name);
}

/** Where the points are on the screen, as the keyboard's cursor shows. */
async function places(page, ...points) {
  await plot(page).evaluate((element) => element.scrollIntoView({ block: "center" }));
  await painted(page);
  await plot(page).focus();
  const found = [];
  for (const point of points) {
    await keys(page, "Home", ...Array(point - 1).fill("ArrowRight"));
    const { x, y, width, height } = await view(page).locator(".spot").boundingBox();
    found.push([x + width / 2, y + height / 2]);
  }
  await plot(page).blur();
  return found;
}

async function drag(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 4 });
  await page.mouse.up();
}

test("the mouse reads a point, excludes it, chooses the baseline and zooms", async (page) => {
  await analyse(page, bores());
  const [start, wild, end, late] = await places(page, 5, 31, 90, 125);
  await page.mouse.move(...late);
  assert.match(await tip(page), new RegExp(`^${day(124)} · Value 125\\n2\\d\\.\\d+ mm\\n.*Signal: the CUSUM shows a rise`, "s"));

  await page.mouse.click(...wild);
  await settled(page);
  assert.equal(await field(page, "exclude").inputValue(), "31");
  await painted(page);
  assert.match(await tip(page), /Excluded by you/);
  await page.mouse.click(...(await places(page, 31))[0]);
  await settled(page);
  assert.equal(await field(page, "exclude").inputValue(), "");

  await drag(page, start, end);
  await settled(page);
  assert.deepEqual(await baseline(page), ["5", "90"]);
  assert.match(await results(page), /The baseline is values 5 to 90/);

  await page.getByRole("radio", { name: "Zoom" }).check();
  await drag(page, ...(await places(page, 90, 31)));
  assert.deepEqual(await span(page), [31, 90]);
  await page.getByRole("slider", { name: "Move along the points" }).fill("81");
  assert.deepEqual(await span(page), [81, 140]);
  await press(page, "Show all");
  assert.deepEqual(await span(page), [1, 140]);
  await press(page, "High outlier");
  assert.deepEqual(await span(page), [11, 51]);
});

test("the keyboard does the same, and the plot keeps the focus", async (page) => {
  await analyse(page, bores());
  await plot(page).focus();
  await keys(page, "Home", "ArrowRight", "Enter");
  await settled(page);
  await keys(page, "ArrowRight", "Enter");
  await settled(page);
  assert.equal(await field(page, "exclude").inputValue(), "2-3");

  await keys(page, "ArrowRight", ...Array(6).fill("Shift+PageDown"), "Enter");
  await settled(page);
  assert.deepEqual(await baseline(page), ["4", "88"]);

  await keys(page, "End", "p");
  assert.match(await tip(page), /Value 11\d\n.*Signal/s);
  await keys(page, "+", "+");
  const [from, to] = await span(page);
  assert(to - from < 40 && from < 111 && to > 113, `${from} to ${to}`);
  await keys(page, "0");
  assert.deepEqual(await span(page), [1, 140]);
});

test(
  "fingers do the same",
  async (page) => {
    await analyse(page, rejects());
    const screen = await page.context().newCDPSession(page);
    async function touch(...frames) {
      for (const [at, fingers] of [...frames, []].entries()) {
        const type = at === 0 ? "touchStart" : fingers.length ? "touchMove" : "touchEnd";
        await screen.send("Input.dispatchTouchEvent", { type, touchPoints: fingers.map(([x, y], id) => ({ x, y, id })) });
        await painted(page);
      }
    }
    const [point] = await places(page, 20);
    await page.touchscreen.tap(...point);
    assert.match(await tip(page), /Sample 20\n[\d.]+ %\n\d+ of 210/);
    assert.equal(await field(page, "exclude").inputValue(), "");
    await page.touchscreen.tap(...point);
    await settled(page);
    assert.equal(await field(page, "exclude").inputValue(), "20");

    const [[left, y], [middle], [right]] = await places(page, 3, 22, 40);
    await touch([[left, y]], [[middle, y]], [[right, y]]);
    await settled(page);
    assert.deepEqual(await baseline(page), ["3", "40"]);

    const [[, height]] = await places(page, 3);
    await touch(...[20, 50, 80].map((gap) => [-gap, gap].map((offset) => [middle + offset, height])));
    const [from, to] = await span(page);
    assert(to - from < 30, `${from} to ${to}`);
    assert(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  },
  { ...PHONE, hasTouch: true, isMobile: true },
);

test("100,000 points take a few strokes for each column of pixels, and pointing draws nothing", async (page) => {
  await page.addInitScript(() => {
    window.strokes = 0;
    for (const name of ["lineTo", "arc", "rect"]) {
      const original = CanvasRenderingContext2D.prototype[name];
      CanvasRenderingContext2D.prototype[name] = function (...values) {
        window.strokes++;
        return original.apply(this, values);
      };
    }
  });
  await analyse(page, long(100_000), "&estimated=false&baseline=2000&p=0&d=0&q=0&period=0&noise=normal");
  const strokesOf = async (act) => {
    await painted(page);
    await page.evaluate(() => (window.strokes = 0));
    await act();
    await painted(page);
    return page.evaluate(() => window.strokes);
  };
  await plot(page).focus();
  assert.equal(await strokesOf(() => keys(page, "End", "ArrowLeft")), 0);
  assert.match(await tip(page), /^Value 99999\n/);
  const [strokes, { width }] = [await strokesOf(() => keys(page, "+")), await plot(page).boundingBox()];
  assert(strokes > width && strokes < 15 * width, String(strokes));
});

test("the plot is painted again in the dark, and shows the statistic on request", async (page) => {
  await analyse(page, bores());
  const picture = async () => {
    await painted(page);
    return view(page).locator("canvas").first().evaluate((canvas) => canvas.toDataURL());
  };
  const light = await picture();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await picture(), light);
  await page.getByLabel("Show the chart’s statistic").check();
  assert.deepEqual(await view(page).locator(".panel h3").allTextContents(), ["Bore (mm)", "CUSUM of the measurements"]);
});
