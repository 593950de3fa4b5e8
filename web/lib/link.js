// The saved link: `#v=1&view=<name>&<field>=<text>…`. It is a stored format, so the names of views, fields and
// choices must keep their meaning; tests/formats/workbench-links.json holds links that must always open.

const VERSION = "1";

/** @typedef {Record<string, string>} Values The text of each field, by its name. */

/**
 * @param {string} view
 * @param {Values} values
 */
export const writeLink = (view, values) => `#${new URLSearchParams({ v: VERSION, view, ...values })}`;

/**
 * @param {string} hash
 * @returns {{view: string | null, values: Values, faults: string[]}}
 */
export function readLink(hash) {
  const { v, view = "", ...values } = Object.fromEntries(new URLSearchParams(hash.slice(1)));
  if (v === VERSION) return { view, values, faults: [] };
  const fault = `This link is not in format ${VERSION}. It may be incomplete, or come from a later release.`;
  return { view: null, values: {}, faults: hash.length > 1 ? [fault] : [] };
}
