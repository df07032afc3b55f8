// The datastores page: keeps the tree, the panel and the address in step.
import { latestReader, read } from "./request.js";
import { say } from "./toast.js";
import { change, fragment, parameters, updateLinks } from "./tree/address.js";
import { showCrumbs } from "./tree/crumbs.js";
import { filterKey, restoreFilters, watchFilters } from "./tree/filters.js";
import { Grid } from "./tree/grid.js";

const tree = document.getElementById("tree");
const panel = document.getElementById("panel");
const [readTree, readPanel] = [latestReader(), latestReader()];
const chosenPath = () => parameters().get("node") ?? "";

let grid;
let asked = { key: filterKey(), done: Promise.resolve() }; // the last request for a whole tree
let pendingTimer;
let stepping = Promise.resolve();

// Takes over the table that the server rendered.
function adopt(focus) {
  grid?.viewport.end();
  grid = null;
  showCrumbs(null);
  if (tree.querySelector("[data-pending]")) pendingTimer = setTimeout(loadTree, 500);
  if (!tree.querySelector("table")) return;
  // Its branches are read with the filter that it was made with, even while the next is on its way.
  const address = new URL(fragment(tree.dataset.branchUrl), location.href);
  const readBranch = (query) => read(`${address}&${new URLSearchParams(query)}`);
  grid = new Grid(tree, readBranch, select);
  grid.show(grid.outline.find(chosenPath()));
  if (focus) grid.focus();
}

function loadTree() {
  clearTimeout(pendingTimer);
  tree.ariaBusy = "true";
  const request = { key: filterKey() };
  request.done = readTree(fragment(tree.dataset.url)).then((html) => {
    if (asked !== request) return;
    tree.ariaBusy = null;
    if (html === null) return void (request.key = null);
    const focus = tree.contains(document.activeElement);
    tree.innerHTML = html;
    tree.scrollTop = 0;
    adopt(focus);
  });
  asked = request;
  return request.done;
}

const refresh = () => (asked.key === filterKey() ? asked.done : loadTree());

async function loadPanel() {
  const html = await readPanel(fragment(panel.dataset.url));
  if (html !== null) htmx.swap(panel, html, { swapStyle: "innerHTML" });
}

function select(path) {
  change({ node: [path] });
  loadPanel();
}

// Shows the address's node. A new tree is read if this one does not hold it, which also passes over the filter.
async function showChosen(item = grid?.outline.find(chosenPath())) {
  if (asked.key !== filterKey() || (chosenPath() && !item)) await loadTree();
  else grid?.show(item, { focus: tree.contains(document.activeElement) });
}

async function goToOverride(backwards) {
  await asked.done;
  const path = grid?.moved ? grid.current.path : chosenPath();
  const stop = JSON.parse(await read(fragment(tree.dataset.overrideUrl, { path, backwards })));
  if (!stop) return;
  if (!stop.path) return say("This snapshot shows no override.");
  if (stop.wrapped) say(backwards ? "That was the first override. This is the last." : "That was the last override. This is the first.");
  const item = await grid?.outline.reach(stop.positions);
  select(stop.path);
  await showChosen(item);
  grid?.focus();
}

document.addEventListener("click", ({ target }) => {
  const direction = target.closest("[data-override]")?.dataset.override;
  if (direction) stepping = stepping.then(() => goToOverride(direction === "previous")).catch(reportError);
  if (target.closest("#news [data-dismiss]")) {
    target.closest(".notice").remove();
    grid?.current.element.focus({ preventScroll: true });
  }
});

panel.addEventListener("click", (event) => {
  if (event.target.closest("[data-close]")) {
    select("");
    grid?.show(null);
    grid?.current.element.focus({ preventScroll: true });
  }
  const link = event.target.closest(".links a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  // A reference within this snapshot needs no new page, and should not pin an address that was showing the latest.
  const query = new URLSearchParams(link.search);
  const snapshot = query.get("snapshot") ?? tree.dataset.snapshot;
  if (link.pathname !== location.pathname || snapshot !== tree.dataset.snapshot || !query.has("node")) return;
  event.preventDefault();
  select(query.get("node"));
  showChosen().then(() => grid?.focus());
});

addEventListener("popstate", () => {
  restoreFilters();
  updateLinks();
  showChosen();
  loadPanel();
});
tree.addEventListener("drawn", () => showCrumbs(grid));
document.addEventListener("htmx:afterSettle", updateLinks);
watchFilters(refresh, () => grid?.focus());
updateLinks();
adopt(document.activeElement === document.body);
