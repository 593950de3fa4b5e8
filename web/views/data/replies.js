// The last few replies about one file, so that going back to a group or a chart takes no time.

import { address, fetchJson } from "../../lib/api.js";

/** A reply about a long file takes tens of megabytes. */
const MOST_KEPT = 4;

export class Replies {
  /** @type {Map<string, unknown>} */
  #kept = new Map();
  /** @type {unknown} */
  #source = null;

  /** @param {unknown} source */
  belongTo(source) {
    if (source !== this.#source) this.#kept.clear();
    this.#source = source;
  }

  /**
   * @param {import("../../lib/api.js").Call} call
   * @param {import("../../lib/api.js").Job} job
   * @returns {Promise<any>}
   */
  async fetch(call, job) {
    const key = address(call);
    const reply = this.#kept.get(key) ?? (await fetchJson(call, job));
    job.signal.throwIfAborted();
    this.#kept.delete(key);
    this.#kept.set(key, reply);
    for (const oldest of [...this.#kept.keys()].slice(0, -MOST_KEPT)) this.#kept.delete(oldest);
    return reply;
  }
}
