// The datastore tree: opening branches, paging, filtering and selecting. The address always describes what is shown.
const tree = document.getElementById("tree");
const panel = document.getElementById("panel");
const filters = document.getElementById("filters");

const level = (row) => Number(row.ariaLevel);

// Fragments name the snapshot on screen, so that a poll in the meantime cannot mix two of them.
function fragment(route, extra) {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries({ snapshot: tree.dataset.snapshot, ...extra })) query.set(name, value);
  return `${route}?${query}`;
}

function setAddress(name, values) {
  const address = new URL(location.href);
  address.searchParams.delete(name);
  for (const value of values.filter(Boolean)) address.searchParams.append(name, value);
  history.replaceState(null, "", address);
  for (const link of document.querySelectorAll("a[data-snapshot]")) {
    address.searchParams.delete("snapshot");
    if (link.dataset.snapshot) address.searchParams.set("snapshot", link.dataset.snapshot);
    link.search = address.search;
  }
}

async function load(row, swap, start) {
  if (row.ariaBusy) return;
  row.ariaBusy = "true";
  const url = fragment(tree.dataset.branchUrl, { path: row.dataset.path, start });
  try {
    await htmx.ajax("GET", url, { source: row, target: row, swap });
  } finally {
    row.ariaBusy = null;
  }
}

function descendants(row) {
  const rows = [];
  for (let next = row.nextElementSibling; next && level(next) > level(row); next = next.nextElementSibling) {
    rows.push(next);
  }
  return rows;
}

async function toggle(row) {
  if (row.ariaExpanded === "true") for (const below of descendants(row)) below.remove();
  else await load(row, "afterend", 0);
  row.ariaExpanded = String(descendants(row).length > 0);
}

// A pasted address shows its node ahead of the page that holds it. When that page arrives, one of the two must go.
async function showMore(marker) {
  const present = new Set([...tree.querySelectorAll("tr:not([data-next])")].map((row) => row.dataset.path));
  const [before, after] = [marker.previousElementSibling, marker.nextElementSibling];
  await load(marker, "outerHTML", marker.dataset.next);
  const repeated = [];
  for (let row = before.nextElementSibling; row && row !== after; row = row.nextElementSibling) {
    if (!row.dataset.next && present.has(row.dataset.path)) repeated.push(row, ...descendants(row));
  }
  for (const row of repeated) row.remove();
}

function select(row) {
  tree.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
  row?.setAttribute("aria-selected", "true");
  setAddress("node", [row?.dataset.path]);
  htmx.ajax("GET", fragment(panel.dataset.url), { source: panel, target: panel });
}

function filter() {
  const chosen = new FormData(filters);
  for (const name of ["q", "relation", "operational", "with-defaults"]) setAddress(name, chosen.getAll(name));
  htmx.ajax("GET", fragment(tree.dataset.url), { source: tree, target: tree });
}

tree.addEventListener("click", (event) => {
  const row = event.target.closest("tr[data-path]");
  if (!row || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (row.dataset.next) return showMore(row);
  if (event.target.closest(".twisty")) return toggle(row);
  if (row.ariaExpanded === "false") toggle(row);
  select(row);
});

panel.addEventListener("click", (event) => {
  if (event.target.closest("[data-close]")) select(null);
  const link = event.target.closest(".links a");
  if (!link || event.ctrlKey || event.metaKey) return;
  // The link names the snapshot on screen. Following it should not pin an address that was showing the latest.
  const address = new URL(location.href);
  address.searchParams.set("node", new URL(link.href).searchParams.get("node"));
  link.href = address;
});

let typing;
filters.addEventListener("input", (event) => {
  clearTimeout(typing);
  typing = setTimeout(filter, event.target.name === "q" ? 250 : 0);
});
filters.addEventListener("submit", (event) => {
  event.preventDefault();
  filter();
});

tree.querySelector("[aria-selected]")?.scrollIntoView({ block: "center" });
