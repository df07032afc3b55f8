// The tree's lines as one flat list: rows that were read, and gaps that stand for runs of siblings that were not.
// A row is kept as text, and is an element only while the viewport shows it.

export function parseRows(html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  return [...template.content.children];
}

function itemsOf(rows, parent) {
  const above = { [parent?.level ?? 0]: parent };
  return rows.map((row) => {
    const data = row.dataset;
    const level = Number(row.ariaLevel ?? data.level);
    const item = { level, parent: above[level - 1] };
    above[level] = item;
    if (data.stop) {
      const [start, stop, lines] = [data.start, data.stop, data.lines].map(Number);
      return Object.assign(item, { gap: true, start, stop, lines, exact: "exact" in data });
    }
    return Object.assign(item, {
      path: data.path,
      at: Number(data.at),
      label: row.querySelector("a").textContent,
      branch: row.hasAttribute("aria-expanded"),
      open: row.ariaExpanded === "true",
      html: row.outerHTML,
      lines: 1,
    });
  });
}

export class Outline {
  // Called after each change, with the gap if one was filled from its end.
  onchange = () => {};

  // `readBranch` takes the parameters of a request, and gives rows as HTML, or null if it failed.
  constructor(rows, readBranch) {
    this.items = itemsOf(rows, null);
    this.readBranch = readBranch;
  }

  find(path) {
    return this.items.find((item) => !item.gap && item.path === path);
  }

  open(item) {
    if (!item.branch || item.open) return Promise.resolve(true);
    return this.#load(item, item, {}, (children) => {
      item.open = children.length > 0;
      this.items.splice(this.items.indexOf(item) + 1, 0, ...children);
      this.onchange();
    });
  }

  close(item) {
    const first = this.items.indexOf(item) + 1;
    let end = first;
    while (this.items[end]?.level > item.level) this.items[end++].gone = true;
    this.items.splice(first, end - first);
    item.open = false;
    this.onchange();
  }

  // Reads a page of a gap: from any position in it, or backwards from its end. What is left stays a gap.
  fill(gap, { start = gap.start, backwards = false } = {}) {
    return this.#load(gap, gap.parent, { start, stop: gap.stop, backwards }, (items) => {
      if (start > gap.start) {
        const lines = Math.max(1, Math.round((gap.lines * (start - gap.start)) / (gap.stop - gap.start)));
        items.unshift({ ...gap, stop: start, lines, element: null, loading: null });
      }
      gap.gone = true;
      this.items.splice(this.items.indexOf(gap), 1, ...items);
      this.onchange(backwards ? gap : null);
    });
  }

  // The row after or before an item; with no item, the first or last of all.
  async beside(item, direction) {
    while (!item?.gone) {
      const next = item ? this.items[this.items.indexOf(item) + direction] : this.items.at(direction > 0 ? 0 : -1);
      if (!next?.gap) return next;
      if (!(await this.fill(next, { backwards: direction < 0 }))) break;
    }
  }

  // The row at these positions, with the way to it opened. Nothing if the filter hides it.
  async reach(positions) {
    let parent = null;
    for (const at of positions) {
      if (parent) await this.open(parent);
      const holds = (item) => item.parent === parent && (item.gap ? item.start <= at && at < item.stop : item.at === at);
      let child;
      while ((child = this.items.find(holds))?.gap) if (!(await this.fill(child, { start: at }))) return;
      if (!child) return;
      parent = child;
    }
    return parent;
  }

  // One request at a time for an item. Whether it succeeded.
  #load(item, parent, query, apply) {
    item.loading ??= this.readBranch({ path: parent?.path ?? "", ...query }).then((html) => {
      item.loading = null;
      if (html !== null && !item.gone) apply(itemsOf(parseRows(html), parent));
      return html !== null;
    });
    return item.loading;
  }
}
