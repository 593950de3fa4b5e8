// Shows one view at a time, and keeps the address bar and the view in step.

import { byId } from "./lib/dom.js";
import { setUpKey } from "./lib/key.js";
import { readLink } from "./lib/link.js";
import { dataView } from "./views/data.js";
import { designView } from "./views/design.js";
import { papersView } from "./views/papers.js";

const views = [dataView(), designView(), await papersView()];
const tabs = [...document.querySelectorAll("nav a")].filter((tab) => tab instanceof HTMLAnchorElement);
const notice = byId("link-notice", HTMLElement);
let current = views[0];

/** @param {import("./lib/view.js").View} view */
function show(view) {
  current = view;
  for (const other of views) if (other !== view) other.leave();
  for (const tab of tabs) tab.ariaCurrent = tab.dataset.view === view.name ? "page" : null;
  document.title = `${view.title} · runlength`;
  view.enter();
}

/** @param {string[]} faults */
function reportLink(faults) {
  notice.textContent = faults.join(" ");
  notice.hidden = faults.length === 0;
}

function openLink() {
  const link = readLink(location.hash);
  const view = views.find(({ name }) => name === link.view);
  if (view) {
    const refused = view.restore(link.values);
    reportLink(refused.length ? [`These settings of the link were not understood: ${refused.join(", ")}.`] : []);
  } else {
    reportLink(link.view === null ? link.faults : ["This link names a view that does not exist."]);
  }
  show(view ?? current);
}

for (const tab of tabs) {
  tab.addEventListener("click", (event) => {
    const view = views.find(({ name }) => name === tab.dataset.view);
    if (!view || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (view !== current) history.pushState(null, "", view.link());
    reportLink([]);
    show(view);
  });
}

document.querySelector("main")?.append(...views.map((view) => view.root));
setUpKey(() => current.refresh());
addEventListener("hashchange", openLink);
openLink();
