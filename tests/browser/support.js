// Starts the service and Chromium, and gives each test a page that is watched for errors.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const PHONE = { viewport: { width: 375, height: 740 } };

/** Only ends a test that hangs. */
const PATIENCE_MS = Number(process.env.WORKBENCH_PATIENCE_MS ?? 300_000);
const QUIET_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
];

export async function startService(flags = []) {
  const binary = process.env.RUNLENGTH_BINARY ?? path.join(ROOT, "target/release/runlength");
  const child = spawn(binary, ["serve", "--port", "0", ...flags], { stdio: ["ignore", "pipe", "pipe"] });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const origin = await new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("exit", () => reject(new Error(`${binary} ended: ${log}`)));
    createInterface(child.stdout).on("line", (line) => {
      const address = line.match(/listening on (http:\S+)/);
      if (address) resolve(new URL(address[1]).origin);
    });
  });
  return { origin, stop: () => child.kill("SIGKILL") };
}

export function startBrowser() {
  const places = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, "chromium"));
  const executablePath = places.find(existsSync);
  assert(executablePath, "chromium is not on PATH");
  return chromium.launch({ executablePath, args: QUIET_FLAGS });
}

export async function newPage(browser, origin, options = {}) {
  const permissions = ["clipboard-read", "clipboard-write"];
  const context = await browser.newContext({ baseURL: origin, permissions, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  if (process.env.WORKBENCH_FROM_DISK) {
    const policy = (await fetch(origin)).headers.get("content-security-policy");
    await context.route(
      ({ pathname }) => pathname === "/" || pathname.startsWith("/web/"),
      (route) => {
        const { pathname } = new URL(route.request().url());
        const file = path.join(ROOT, pathname === "/" ? "web/index.html" : pathname);
        return route.fulfill({ path: file, headers: { "content-security-policy": policy } });
      },
    );
  }
  return context.newPage();
}

/** Returns a function like `test`, whose body gets a page. Any console error or outside request fails the test. */
export function workbench(flags = []) {
  let service, browser;
  before(async () => {
    service = await startService(flags);
    browser = await startBrowser();
  });
  after(async () => {
    service?.stop();
    await browser?.close();
  });
  return (name, body, options) =>
    test(name, async () => {
      const page = await newPage(browser, service.origin, options);
      const faults = [];
      page.on("pageerror", (error) => faults.push(error.message));
      page.on("console", (message) => {
        // Chromium logs each refusal by the API, which is no fault of the page.
        const isRefusal = /status of (401|422|503)/.test(message.text()) && message.location().url.includes("/v1/");
        if (message.type() === "error" && !isRefusal) faults.push(message.text());
      });
      page.on("request", (request) => {
        if (new URL(request.url()).origin !== service.origin) faults.push(`requested ${request.url()}`);
      });
      try {
        await body(page);
        assert.deepEqual(faults, []);
      } finally {
        await page.context().close();
      }
    });
}

export const view = (page) => page.locator(".view:visible");
export const field = (page, name) => view(page).locator(`[name="${name}"]`);
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const tiles = (page) => view(page).locator(".tile .value").allTextContents();
export const status = (page) => view(page).locator(".status").innerText();

/** Waits until the view has stopped working, and checks how it ended. */
export async function settled(page, expected = "done") {
  const resting = page.locator('.view:visible:not([data-state="busy"], [data-state="new"])');
  assert.equal(await resting.getAttribute("data-state"), expected, await status(page));
}

/** Loads the page afresh, which a change of the hash alone would not. */
export async function open(page, hash = "", expected = "done") {
  await page.goto("about:blank");
  await page.goto(`/${hash}`);
  await settled(page, expected);
}

export function rows(page, name) {
  const body = page.getByRole("table", { name, exact: true }).locator("tbody tr");
  return body.evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
}

export async function errorAt(page, name) {
  assert.equal(await field(page, name).getAttribute("aria-invalid"), "true", await status(page));
  const [id] = (await field(page, name).getAttribute("aria-describedby")).split(" ");
  assert(await page.locator(`#${id}`).isVisible());
  return page.locator(`#${id}`).textContent();
}

export async function copied(page, name) {
  await press(page, name);
  await view(page)
    .getByText(name === "Copy link" ? "Link copied" : "Command copied")
    .waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

export async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  return { name: download.suggestedFilename(), text: await readFile(await download.path(), "utf8") };
}

export function near(actual, expected, tolerance) {
  assert(Math.abs(parseFloat(actual) - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}
