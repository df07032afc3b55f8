// Keeps only the lines near the screen in the document, and reads the gaps that come near it.
// Rows differ in height. One counts as LINE until it has been drawn, and the reader's place is held as heights settle.
import { parseRows } from "./outline.js";

const LINE = 26;
const MARGIN = 700; // drawn above and below the screen
const STRIDE = 260; // the drawn part moves by this much at a time, so most frames change nothing
const TALLEST_GAP = 6_000_000; // browsers cap the height of an element
const RETRY_MS = 3000;

const heightOf = (item) => item.height ?? Math.min(item.lines * LINE, TALLEST_GAP);
const bottomOf = (item) => item.top + heightOf(item);

export class Viewport {
  pinned = null; // stays in the document wherever the screen is, so that it keeps the focus
  ondraw = () => {};
  #drawn = [];
  #fillers = [];
  #total = 0;
  #filling = false;
  #ended = new AbortController();

  constructor(scroller, outline) {
    this.scroller = scroller;
    this.outline = outline;
    this.table = scroller.querySelector("table");
    this.body = this.table.tBodies[0];
    this.#layOut();
    outline.onchange = (gap) => this.draw({ fromEnd: gap && scroller.scrollTop >= gap.top });
    scroller.addEventListener("scroll", () => this.draw(), { signal: this.#ended.signal });
    const resizing = new ResizeObserver(() => this.draw());
    resizing.observe(scroller);
    this.#ended.signal.addEventListener("abort", () => resizing.disconnect());
  }

  end() {
    this.#ended.abort();
  }

  get height() {
    return this.scroller.clientHeight - this.table.tHead.offsetHeight;
  }

  rowsOnScreen() {
    const [top, height] = [this.scroller.scrollTop, this.height];
    return this.#drawn.filter((item) => !item.gap && !item.gone && bottomOf(item) > top && item.top < top + height);
  }

  itemOf(element) {
    return this.#drawn.find((item) => !item.gap && item.element.contains(element));
  }

  // Scrolls no further than needed to show a row. With `centre`, one that is off the screen lands in the middle.
  reveal(item, centre = false) {
    this.draw();
    const [top, height] = [this.scroller.scrollTop, this.height];
    if (centre && !this.rowsOnScreen().includes(item)) {
      this.#drawAt(() => item.top - Math.max(0, height - heightOf(item)) / 2);
    } else this.#drawAt(() => Math.min(item.top, Math.max(top, bottomOf(item) - height)));
  }

  // Holds a row that is on the screen in its place. In a gap there is none, so it holds the distance from one end.
  draw({ fromEnd = false } = {}) {
    const top = this.scroller.scrollTop;
    const [anchor] = this.rowsOnScreen();
    const [offset, rest] = [top - anchor?.top, this.#total - top];
    if (anchor) this.#drawAt(() => anchor.top + offset);
    else if (fromEnd || (top > 0 && rest <= this.height + 1)) this.#drawAt(() => this.#total - rest);
    else this.#drawAt(() => top);
  }

  #drawAt(wantedTop) {
    if (this.#ended.signal.aborted) return;
    const height = this.height;
    const top = () => Math.max(0, Math.min(wantedTop(), this.#total - height));
    this.#layOut();
    for (let pass = 0; pass < 3; pass++) {
      const start = top() - (top() % STRIDE);
      this.#place(start - MARGIN, start + STRIDE + height + MARGIN);
      this.ondraw(this.#drawn.filter((item) => !item.gap));
      if (!this.#measure()) break;
      this.#layOut();
    }
    // Setting it needlessly would cut a smooth scroll short.
    if (Math.abs(this.scroller.scrollTop - top()) >= 1) this.scroller.scrollTop = top();
    this.scroller.dispatchEvent(new Event("drawn"));
    this.#fill();
  }

  #layOut() {
    let [top, index, exact] = [0, 2, true]; // the header is row 1
    for (const item of this.outline.items) {
      item.top = top;
      item.index = index;
      top += heightOf(item);
      index += item.lines;
      if (item.gap && !item.exact) exact = false;
    }
    this.#total = top;
    this.table.ariaRowCount = exact ? index - 1 : -1;
  }

  #place(from, to) {
    const wanted = this.outline.items.filter((item) => item === this.pinned || (item.top < to && bottomOf(item) > from));
    for (const item of this.#drawn) if (!wanted.includes(item)) item.element = null;
    this.#drawn = wanted;

    const rows = [];
    let [reached, fillers] = [0, 0];
    for (const item of wanted.filter((item) => !item.gap)) {
      if (item.top > reached) rows.push(this.#filler(fillers++, item.top - reached));
      item.element ??= parseRows(item.html)[0];
      item.element.ariaRowIndex = item.index;
      rows.push(item.element);
      reached = bottomOf(item);
    }
    if (this.#total > reached) rows.push(this.#filler(fillers, this.#total - reached));

    if (rows.length === this.body.childNodes.length && rows.every((row, at) => row === this.body.childNodes[at])) return;

    // Rows that stay are not moved, which would take their focus.
    const stays = (row) => rows.includes(row) && !this.#fillers.includes(row);
    for (const row of [...this.body.childNodes]) if (!stays(row)) row.remove();
    let next = this.body.firstChild;
    for (const row of rows) {
      if (row === next) next = next.nextSibling;
      else this.body.insertBefore(row, next);
    }
  }

  #filler(number, height) {
    if (!this.#fillers[number]) {
      const row = Object.assign(document.createElement("tr"), { className: "filler", ariaHidden: "true" });
      row.insertCell().colSpan = this.table.tHead.rows[0].cells.length;
      this.#fillers[number] = row;
    }
    this.#fillers[number].cells[0].style.height = `${height}px`;
    return this.#fillers[number];
  }

  #measure() {
    const changed = this.#drawn.filter((item) => !item.gap && item.element.offsetHeight !== heightOf(item));
    for (const item of changed) item.height = item.element.offsetHeight;
    return changed.length > 0;
  }

  // One gap at a time, so that dragging the scrollbar asks for where it is now and not for all that it passed.
  async #fill() {
    if (this.#filling) return;
    const [top, bottom] = [this.scroller.scrollTop, this.scroller.scrollTop + this.height];
    const gaps = this.#drawn.filter((item) => item.gap);
    const gap = gaps.find((item) => item.top < bottom && bottomOf(item) > top) ?? gaps[0];
    if (!gap) return;
    let where = {};
    if (gap.top < top - MARGIN) {
      const start = gap.start + Math.floor(((top - gap.top) / heightOf(gap)) * (gap.stop - gap.start));
      where = bottomOf(gap) <= bottom + MARGIN ? { backwards: true } : { start };
    }
    this.#filling = true;
    if (!(await this.outline.fill(gap, where))) await new Promise((resume) => setTimeout(resume, RETRY_MS));
    this.#filling = false;
    if (!this.#ended.signal.aborted) this.draw();
  }
}
