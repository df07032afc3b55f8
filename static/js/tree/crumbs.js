// The breadcrumbs: the way to the cursor while it is on the screen, and otherwise to the top row.
const bar = document.getElementById("crumbs");
let shown;

export function showCrumbs(grid) {
  const rows = grid?.viewport.rowsOnScreen() ?? [];
  const item = rows.includes(grid?.current) ? grid.current : rows[0];
  if (item === shown || (grid && !item)) return;
  shown = item;
  bar.replaceChildren();
  for (let step = item; step; step = step.parent) {
    // The left arrow goes to the parent, so Tab need not stop here.
    const properties = { type: "button", tabIndex: -1, textContent: step.label, title: step.path };
    const crumb = Object.assign(document.createElement("button"), properties);
    crumb.addEventListener("click", () => grid.moveTo(step));
    bar.prepend("/", crumb);
  }
}
