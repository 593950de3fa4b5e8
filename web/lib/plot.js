// A plot that the API draws, as wide as its place on the page.

import { fetchBlob, withQuery } from "./api.js";
import { el } from "./dom.js";

const [NARROWEST, WIDEST] = [280, 4000];
/** A picture may be stretched by this share before it is drawn again. */
const MOST_STRETCH = 0.08;
const SETTLE_MS = 300;

/**
 * The API writes its warnings at the foot of a picture, as lines of text. The page has them already, in its own words.
 * @param {Blob} svg
 */
async function withoutWarnings(svg) {
  const text = await svg.text();
  const foot = text.match(
    /<text x="[^"]*" y="([\d.]+)"[^>]*>Warning: [^<]*<\/text>(<text [^>]*>[^<]*<\/text>)*(?=<\/svg>)/,
  );
  if (!foot) return svg;
  const height = Math.round(Number(foot[1]));
  const cut = text
    .replace(foot[0], "")
    .replace(/height="\d+" viewBox="0 0 (\d+) \d+"/, `height="${height}" viewBox="0 0 $1 ${height}"`);
  return new Blob([cut], { type: svg.type });
}

/**
 * The image follows its width until the job's signal is aborted.
 * @param {import("./api.js").Call} call
 * @param {string} alt
 * @param {() => number} room The width available, in pixels.
 * @param {import("./api.js").Job} job
 * @param {{warnings?: boolean}} [options] Leave the warnings out only where the page shows them.
 */
export async function plot(call, alt, room, job, { warnings = true } = {}) {
  const image = el("img", { class: "plot", alt });
  const wanted = () => Math.min(Math.max(Math.round(room()), NARROWEST), WIDEST);
  let width = 0;
  let timer = 0;

  /** @param {import("./api.js").Job} drawing */
  async function draw(drawing) {
    const asked = (width = wanted());
    const drawn = await fetchBlob(withQuery(call, { plot_width: String(asked) }), "svg", drawing);
    const svg = warnings ? drawn : await withoutWarnings(drawn);
    if (asked !== width) return;
    URL.revokeObjectURL(image.src);
    image.src = URL.createObjectURL(svg);
    await image.decode();
  }

  function redraw() {
    if (image.clientWidth === 0 || Math.abs(wanted() / width - 1) < MOST_STRETCH) return;
    // If this fails, the picture in place still shows the right figures.
    draw({ signal: job.signal, step() {} }).catch(() => {});
  }

  const observer = new ResizeObserver(() => {
    clearTimeout(timer);
    timer = setTimeout(redraw, SETTLE_MS);
  });
  job.signal.addEventListener("abort", () => {
    observer.disconnect();
    URL.revokeObjectURL(image.src);
  });
  job.step("Drawing the plot");
  await draw(job);
  observer.observe(image);
  return image;
}
