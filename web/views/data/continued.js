// What My data shows of a saved chart that goes on over new rows.

import { note, warnings } from "../../lib/blocks.js";
import { button, el } from "../../lib/dom.js";
import { actions, signalCard, verdictCard } from "./blocks.js";
import { saveChart } from "./files.js";
import { detailOf, sceneOf } from "./scene.js";
import { vectorScene } from "./vector-scene.js";

/**
 * @param {import("./blocks.js").Desk} desk
 * @param {import("../../lib/types.js").Check} reply
 * @param {{call: import("../../lib/api.js").Call, name: string, chartName: string, startAfresh: () => void}} origin
 */
export function continuedBlocks(desk, reply, { call, name, chartName, startAfresh }) {
  const { measurements, old_rows: old, points, series, time } = reply;
  /** @type {import("./scene.js").Charted} */
  const charted = {
    measurements,
    time,
    chart: reply.running.chart,
    points: measurements.values.map((_, index) => points[index - old]),
    findings: [],
    leftOut: new Map(),
    shaded: { span: [1, old], name: "Seen before" },
    detail: (point) => (point > old ? detailOf(series, point - old - 1) : undefined),
    areOutcomes: series.kind === "outcomes",
  };
  const { vectors } = series;
  const names = /** @type {import("../../lib/types.js").Process} */ (reply.running.process).noise.names ?? [];
  const rows = measurements.values.map((_, index) => vectors?.[index - old]);
  const scene = vectors ? vectorScene(charted, { names, rows, levels: [] }) : sceneOf(charted);
  // The chart counts its points from its own start, and the plot from the file's.
  const offset = old + 1 - (points[0]?.index ?? 0);
  const episodes = reply.episodes.map((episode) => ({ ...episode, from: episode.from + offset, to: episode.to + offset }));
  const [headline, ...rest] = reply.summary.map((text) => desk.form.plain(text));
  return [
    verdictCard(
      reply.signal || reply.is_signalling ? "alarm" : "calm",
      headline,
      rest.length > 0 && el("p", {}, rest.join(" ")),
      note(`The limits are those of ${chartName}, and have not moved. Save the chart again to go on from these rows next time.`),
      actions(
        button("Download report", () => desk.saveReport(call, name), "primary"),
        button("Save chart", () => saveChart(reply.running, name)),
        button("Set new limits from this file", startAfresh),
      ),
    ),
    warnings(reply.warnings, desk.form),
    scene.count > 0 && el("section", { class: "card" }, desk.explorer.show(scene, null)),
    signalCard(desk, episodes, time),
  ];
}
