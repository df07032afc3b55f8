// The filter bar, kept in step with the address.
import { change, parameters } from "./address.js";

const NAMES = ["q", "relation", "operational", "with-defaults"];
const PAUSE_MS = 250;
const form = document.getElementById("filters");
const text = form.elements.q;
let timer;
let amend = false; // typing a word is one step for the back button

// Equal for addresses that filter alike.
export const filterKey = () => JSON.stringify(NAMES.map((name) => parameters().getAll(name)));

export function restoreFilters() {
  clearTimeout(timer);
  amend = false;
  const query = parameters();
  text.value = query.get("q") ?? "";
  for (const box of form.querySelectorAll("[type=checkbox]")) box.checked = query.getAll(box.name).includes(box.value);
}

// `refresh` brings the tree up to the address, and `leave` hands it the focus.
export function watchFilters(refresh, leave) {
  function apply(typed = false) {
    clearTimeout(timer);
    const [chosen, before] = [new FormData(form), filterKey()];
    change(Object.fromEntries(NAMES.map((name) => [name, chosen.getAll(name)])), { amend: amend && typed });
    if (filterKey() !== before) amend = typed && document.activeElement === text;
    return refresh();
  }

  form.addEventListener("input", ({ target }) => {
    clearTimeout(timer);
    if (target === text) timer = setTimeout(() => apply(true), PAUSE_MS);
    else if (NAMES.includes(target.name)) apply();
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  text.addEventListener("blur", () => (amend = false));
  text.addEventListener("keydown", async (event) => {
    if (event.isComposing || !["Enter", "ArrowDown", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") text.value = "";
    const asked = text.value;
    await apply(event.key !== "Escape");
    if (document.activeElement === text && text.value === asked) leave();
  });
  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-clear-filter]")) return;
    event.preventDefault();
    change({ q: [], relation: [] });
    restoreFilters();
    refresh().then(leave);
  });
}
