// Turns drags and clicks on the plot into settings.

/**
 * Such as "7, 21-25".
 * @param {Set<number>} points
 */
function listOf(points) {
  const starts = [...points].filter((point) => !points.has(point - 1)).sort((a, b) => a - b);
  const run = (/** @type {number} */ start) => {
    let end = start;
    while (points.has(end + 1)) end++;
    return end > start ? `${start}-${end}` : String(start);
  };
  return starts.map(run).join(", ");
}

/**
 * @param {import("./blocks.js").Desk} desk
 * @param {import("../../lib/types.js").Analysis} reply
 * @returns {import("../../plot/explorer.js").Edits}
 */
export function plotEdits(desk, { baseline }) {
  // Several clicks may come before the next reply.
  const excluded = new Set(baseline.excluded);
  return {
    chooseBaseline: ([from, to]) => desk.set({ baseline_from: from > 1 ? String(from) : "", baseline: String(to) }),
    toggleExcluded(point) {
      if (!excluded.delete(point)) excluded.add(point);
      desk.set({ exclude: listOf(excluded) });
    },
  };
}
