// A call as a command for a POSIX shell.

import { address } from "./api.js";
import { apiKey } from "./key.js";

/** @param {string} text */
const quote = (text) => `'${text.replaceAll("'", `'\\''`)}'`;

/** @param {import("./api.js").Call} call */
export function curl(call) {
  const lines = [`curl -sS ${quote(address(call))}`];
  if (apiKey()) lines.push('-H "Authorization: Bearer $RUNLENGTH_API_KEY"');
  if (call.body instanceof File) lines.push(`--data-binary ${quote(`@./${call.body.name}`)}`);
  else lines.push("-H 'Content-Type: application/json'", `-d ${quote(JSON.stringify(call.body))}`);
  return lines.join(" \\\n  ");
}
