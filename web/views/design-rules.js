// Runs rules, between the words of a field and the API's list.

import { Problem } from "../lib/api.js";
import { RULE_SETS } from "../lib/words.js";

/** @import { Rule } from "../lib/types.js" */

/** @param {string} text Such as `2 of 3 beyond 2, trend 6`. */
export function readRules(text) {
  return text
    .split(/[,;]/)
    .map((words) => words.trim().replace(/\s+/g, " "))
    .filter(Boolean)
    .map(readRule);
}

/**
 * @param {string} text
 * @returns {Rule}
 */
function readRule(text) {
  const words = text.toLowerCase();
  const set = words.replace(" ", "_");
  if (Object.hasOwn(RULE_SETS, set)) return /** @type {Rule} */ ({ type: set });
  const zone = words.match(/^(\d+) of (\d+) beyond (\d+(?:\.\d+)?)$/);
  if (zone) return { type: "zone", count: Number(zone[1]), of: Number(zone[2]), beyond: Number(zone[3]) };
  const run = words.match(/^(trend|alternating|within|outside) (\d+)$/);
  if (run) return /** @type {Rule} */ ({ type: run[1], points: Number(run[2]) });
  throw new Problem(`Expected a rule such as “2 of 3 beyond 2” or “trend 6”, found “${text}”.`);
}

/** @param {Rule[]} rules */
export function writeRules(rules) {
  const words = rules.map(({ type, count, of, beyond, points }) =>
    type === "zone" ? `${count} of ${of} beyond ${beyond}` : (RULE_SETS[type] ?? `${type} ${points}`),
  );
  return words.join(", ");
}
