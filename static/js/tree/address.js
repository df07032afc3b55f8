// The page's address, which always describes what is shown: the node, the filters and the time.
const tree = document.getElementById("tree");

export const parameters = () => new URLSearchParams(location.search);

// Fragments name the snapshot on screen, so that a poll in the meantime cannot mix two of them.
export function fragment(route, extra) {
  const query = parameters();
  query.delete("at");
  for (const [name, value] of Object.entries({ snapshot: tree.dataset.snapshot, ...extra })) query.set(name, value);
  return `${route}?${query}`;
}

// Sets each named parameter to a list of values. The back button undoes it, unless it amends the last step.
export function change(values, { amend = false } = {}) {
  const query = parameters();
  for (const [name, list] of Object.entries(values)) {
    const wanted = list.filter(Boolean);
    if (JSON.stringify(wanted) === JSON.stringify(query.getAll(name))) continue;
    query.delete(name);
    for (const value of wanted) query.append(name, value);
  }
  if (String(query) === String(parameters())) return;
  const address = new URL(location.href);
  address.search = query;
  history[amend ? "replaceState" : "pushState"](null, "", address);
  updateLinks();
}

// Links to another snapshot keep the node and the filters.
export function updateLinks() {
  for (const link of document.querySelectorAll("a[data-snapshot]")) {
    const query = parameters();
    for (const name of ["snapshot", "at"]) query.delete(name);
    if (link.dataset.snapshot) query.set("snapshot", link.dataset.snapshot);
    link.search = query;
  }
}
