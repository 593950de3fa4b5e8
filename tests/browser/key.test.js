// A service that needs an API key.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { copied, open, settled, workbench } from "./support.js";

const KEY = "a-key-for-the-browser-tests";
const test = workbench(["--api-keys", KEY]);

test("a refusal leads to the key field, and the key stays out of links and commands", async (page) => {
  await open(page, "#v=1&view=design", "failed");
  for (const [key, state] of [
    ["another-key", "failed"],
    [KEY, "done"],
  ]) {
    assert.equal(await page.evaluate(() => document.activeElement.id), "key");
    await page.locator("#key").fill(key);
    await page.keyboard.press("Enter");
    await settled(page, state);
    assert.equal(await page.getByText("did not accept this key").isVisible(), state === "failed");
  }

  const [command, link] = [await copied(page, "Copy as curl"), await copied(page, "Copy link")];
  assert(!command.includes(KEY) && !link.includes(KEY));
  const { stdout } = await promisify(execFile)("sh", ["-c", command], {
    env: { ...process.env, RUNLENGTH_API_KEY: KEY },
  });
  assert.equal(JSON.parse(stdout).charts.length, 1);

  await page.reload();
  await settled(page);
});
