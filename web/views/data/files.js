// Data files and saved charts, on their way in and out.

import { Problem, fetchAsset } from "../../lib/api.js";
import { save } from "../../lib/share.js";

/** @typedef {{name: string, running: import("../../lib/types.js").Running}} SavedChart */

export const EXAMPLE = { name: "fill-weight.csv", baseline: "150" };
/** No saved chart comes near this. */
const LARGEST_CHART_BYTES = 4_000_000;

/**
 * A copy of the file as it is now, which later changes on the disk do not reach.
 * @param {File | "example"} source
 */
export async function load(source) {
  if (source === "example") return new File([await (await fetchAsset(EXAMPLE.name)).blob()], EXAMPLE.name);
  const bytes = await source.arrayBuffer().catch(() => {
    throw new Problem("The file has changed, or cannot be read. Choose it again.");
  });
  return new File([bytes], source.name);
}

/**
 * @param {File} file
 * @returns {Promise<SavedChart | null>} Null for a file of data.
 */
export async function asChart(file) {
  try {
    const running = file.size <= LARGEST_CHART_BYTES && JSON.parse(await file.text());
    return running?.constructor === Object ? { name: file.name, running } : null;
  } catch {
    return null;
  }
}

/**
 * The same file as `runlength analyze --save` writes.
 * @param {import("../../lib/types.js").Running} running
 * @param {string} name
 */
export const saveChart = (running, name) =>
  save(new Blob([`${JSON.stringify(running, null, 2)}\n`], { type: "application/json" }), `${name}.json`);

/** @param {File} file */
export async function toBase64(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const pieces = [];
  for (let at = 0; at < bytes.length; at += 8192) pieces.push(String.fromCharCode(...bytes.subarray(at, at + 8192)));
  return btoa(pieces.join(""));
}
