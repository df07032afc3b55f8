// The treegrid pattern of WAI-ARIA: one stop for Tab, which the keys move over rows and cells.
import { Outline } from "./outline.js";
import { Viewport } from "./viewport.js";

const ROW = -1; // in place of a column: the whole row has the focus

export class Grid {
  selected = null;
  moved = false; // whether the reader has put the cursor anywhere
  #column = ROW;
  #keys = Promise.resolve();
  #waiting = 0;

  // `onselect` gets the path of the row that the reader chose, or "" for none.
  constructor(scroller, readBranch, onselect) {
    const body = scroller.querySelector("tbody");
    this.outline = new Outline([...body.rows], readBranch);
    this.viewport = new Viewport(scroller, this.outline);
    this.viewport.pinned = this.outline.items.find((item) => !item.gap);
    this.viewport.ondraw = (items) => items.forEach((item) => this.#dress(item));
    this.onselect = onselect;
    body.addEventListener("click", (event) => this.#click(event));
    body.addEventListener("keydown", (event) => this.#keydown(event));
  }

  get current() {
    return this.viewport.pinned;
  }

  moveTo(item, { column = this.#column, centre = false, focus = true } = {}) {
    if (!item || item.gone) return;
    this.moved = true;
    this.viewport.pinned = item;
    this.#column = column;
    this.viewport.reveal(item, centre);
    if (!focus || !item.element) return;
    const target = item.element.cells[column] ?? item.element;
    target.focus({ preventScroll: true });
    if (column === ROW) return;
    target.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.viewport.reveal(item); // a cell grows with the focus
  }

  // Marks a row, or none, and brings it onto the screen.
  show(item, { focus = false } = {}) {
    this.selected = item;
    if (item) this.moveTo(item, { column: ROW, centre: true, focus });
    else this.viewport.draw();
  }

  focus() {
    this.current.element.focus({ preventScroll: true });
    this.viewport.reveal(this.current, true);
  }

  #dress(item) {
    const row = item.element;
    const column = item === this.current ? this.#column : null;
    row.tabIndex = column === ROW ? 0 : -1;
    for (const cell of row.cells) {
      if (cell.cellIndex === column) cell.tabIndex = 0;
      else if (cell.hasAttribute("tabindex")) cell.tabIndex = -1;
    }
    if (item.branch) row.ariaExpanded = String(item.open);
    row.ariaSelected = item === this.selected ? "true" : null;
    row.ariaBusy = item.loading ? "true" : null;
  }

  async #toggle(item) {
    if (item.open) return this.outline.close(item);
    const opening = this.outline.open(item);
    this.viewport.draw();
    if (!(await opening)) this.viewport.draw();
  }

  #select(item) {
    this.show(item, { focus: true });
    this.onselect(item.path);
  }

  #click(event) {
    const item = this.viewport.itemOf(event.target);
    if (!item || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const twisty = event.target.closest(".twisty");
    if (twisty) this.moveTo(item, { column: ROW });
    else this.#select(item);
    if (twisty || !item.open) this.#toggle(item);
  }

  #keydown(event) {
    const action = this.#actions[event.key];
    const far = event.ctrlKey || event.metaKey;
    if (!action || event.altKey || event.shiftKey || (far && !["Home", "End"].includes(event.key))) return;
    event.preventDefault();
    // A key may have to wait for rows. Those pressed meanwhile keep their order, but a held key does not pile up.
    if (event.repeat && this.#waiting) return;
    this.#waiting++;
    this.#keys = this.#keys
      .then(() => action(this.current, far))
      .catch(reportError)
      .then(() => this.#waiting--);
  }

  #actions = {
    ArrowDown: (item) => this.#travel(item, 1, 1),
    ArrowUp: (item) => this.#travel(item, -1, 1),
    PageDown: (item) => this.#travel(item, 1, this.viewport.rowsOnScreen().length - 1),
    PageUp: (item) => this.#travel(item, -1, this.viewport.rowsOnScreen().length - 1),
    Home: (item, far) => (far || this.#column === ROW ? this.#travel(null, 1, 1) : this.moveTo(item, { column: 0 })),
    End: (item, far) => (far || this.#column === ROW ? this.#travel(null, -1, 1) : this.#across(item, Infinity)),
    ArrowRight: (item) => (this.#column === ROW && item.branch && !item.open ? this.#toggle(item) : this.#across(item, 1)),
    ArrowLeft: (item) => {
      if (this.#column !== ROW) this.#across(item, -1);
      else if (item.open) this.#toggle(item);
      else this.moveTo(item.parent);
    },
    " ": (item) => this.#toggle(item),
    Enter: (item) => this.#select(item),
    Escape: () => {
      this.show(null);
      this.onselect("");
    },
  };

  #across(item, columns) {
    this.moveTo(item, { column: Math.min(this.#column + columns, item.element.cells.length - 1) });
  }

  async #travel(item, direction, rows) {
    for (let step = 0; step < Math.max(1, rows); step++) item = (await this.outline.beside(item, direction)) ?? item;
    this.moveTo(item);
  }
}
