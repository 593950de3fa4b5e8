// Calls the public API.

import { apiKey } from "./key.js";

/**
 * @typedef {object} Call
 * @property {string} path Relative to the page, such as `v1/arl`.
 * @property {Record<string, string>} [query]
 * @property {File | object} body
 *
 * @typedef {object} Job
 * @property {AbortSignal} signal
 * @property {(text: string) => void} step Tells the user what is being waited for.
 * @property {(label: string, action: () => void) => void} [offer] Shows a way out of the wait, beside "Cancel".
 */

const MOST_RETRIES = 3;
const LONGEST_WAIT_SECONDS = 30;

/** A failure that the user can act on. */
export class Problem extends Error {
  /**
   * @param {string} reason What is wrong, without the field.
   * @param {string} [pointer] The field at fault.
   * @param {string} [code]
   */
  constructor(reason, pointer = "", code = "") {
    super(reason);
    this.pointer = pointer;
    this.code = code;
    /** @type {{label: string, action: () => void} | undefined} What the user can do in place of trying again. */
    this.remedy = undefined;
  }
}

/** @param {Call} call */
export function address({ path, query }) {
  const url = new URL(path, document.baseURI);
  url.search = new URLSearchParams(query).toString();
  return url.href;
}

/**
 * @param {Call} call
 * @param {Record<string, string>} query
 * @returns {Call}
 */
export const withQuery = (call, query) => ({ ...call, query: { ...call.query, ...query } });

/**
 * @param {Call} call
 * @param {Job} job
 * @returns {Promise<any>}
 */
export const fetchJson = async (call, job) => (await send(call, job)).json();

/**
 * @param {Call} call
 * @param {"csv" | "svg" | "html"} format
 * @param {Job} job
 */
export const fetchBlob = async (call, format, job) => (await send(withQuery(call, { format }), job)).blob();

/**
 * A file that comes with the workbench.
 * @param {string} name
 */
export async function fetchAsset(name) {
  const response = await fetch(`web/${name}`).catch(() => null);
  if (!response?.ok) throw new Problem(`${name} could not be loaded. Check the connection and reload the page.`);
  return response;
}

/**
 * @param {Call} call
 * @param {Job} job
 */
async function send(call, job) {
  const headers = new Headers({
    "Content-Type": call.body instanceof File ? "application/octet-stream" : "application/json",
  });
  if (apiKey()) headers.set("Authorization", `Bearer ${apiKey()}`);
  const body = call.body instanceof File ? call.body : JSON.stringify(call.body);
  for (let retries = 0; ; retries++) {
    const response = await fetch(address(call), { method: "POST", headers, body, signal: job.signal }).catch(() => {
      job.signal.throwIfAborted();
      throw new Problem("The service could not be reached. Check the connection and try again.");
    });
    if (response.ok) return response;
    const seconds = response.status === 503 ? Number(response.headers.get("Retry-After")) : 0;
    if (!(seconds > 0 && seconds <= LONGEST_WAIT_SECONDS) || retries === MOST_RETRIES) throw await problemOf(response);
    job.step(`The service is busy; trying again in ${seconds} s`);
    await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  }
}

/** @param {Response} response */
async function problemOf(response) {
  // A proxy in front of the service may answer with something other than JSON.
  const problem = await response.json().catch(() => null);
  const code = response.status === 401 ? "unauthorized" : problem?.code;
  const reason = problem?.reason ?? problem?.detail ?? `The service answered with status ${response.status}.`;
  return new Problem(reason, problem?.pointer, code);
}
