// Calibrates an EWMA chart and prints its delay at a shift. Needs Node 18 or later.
import { env } from "node:process";

const url = env.RUNLENGTH_URL ?? "http://127.0.0.1:8080";

/**
 * @param {string} path
 * @param {object} body
 * @returns {Promise<any>}
 */
async function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  const reply = await fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });
  /** @type {any} */
  const answer = await reply.json();
  if (!reply.ok) throw new Error(answer.detail);
  return answer;
}

const design = { process: { ar: [0.5], noise: { type: "normal" } }, chart: { type: "ewma", lambda: 0.1 } };
const { limits } = await post("/v1/calibrate", { ...design, target: { arl0: 370 } });
const { points } = await post("/v1/arl", { ...design, limits, shifts: [1] });
console.log(`upper limit ${limits.upper.toFixed(3)}, ARL at a shift of 1: ${points[0].arl.toFixed(1)}`);
