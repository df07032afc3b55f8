// The search box: a combobox whose list completes the part at the caret. The server does all the reading of a search.
const input = document.querySelector("[data-completions]");
const list = document.getElementById(input.getAttribute("aria-controls"));
let offers = [];
let active = -1;
let timer;
let request;

function cancel() {
  clearTimeout(timer);
  request?.abort();
}

function show(found) {
  offers = found;
  list.replaceChildren(...offers.map(option));
  list.hidden = !offers.length;
  input.ariaExpanded = String(!list.hidden);
  highlight(-1);
  place();
}

function close() {
  cancel();
  show([]);
}

function place() {
  if (list.hidden) return;
  const box = input.getBoundingClientRect();
  list.style.top = `${box.bottom + 4}px`;
  list.style.left = `${Math.max(8, Math.min(box.left, innerWidth - list.offsetWidth - 8))}px`;
}

function option({ label, hint }, number) {
  const item = Object.assign(document.createElement("li"), { id: `${list.id}-${number}`, role: "option" });
  const text = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  item.append(text("code", label), " ", text("span", hint));
  item.addEventListener("click", () => choose(number));
  return item;
}

function highlight(number) {
  active = number;
  [...list.children].forEach((item, at) => (item.ariaSelected = String(at === number)));
  if (number < 0) return input.removeAttribute("aria-activedescendant");
  input.setAttribute("aria-activedescendant", list.children[number].id);
  list.children[number].scrollIntoView({ block: "nearest" });
}

async function ask() {
  cancel();
  request = new AbortController();
  // The server counts code points, and the browser UTF-16 units.
  const at = [...input.value.slice(0, input.selectionStart)].length;
  try {
    const address = `${input.dataset.completions}?${new URLSearchParams({ q: input.value, at })}`;
    const answer = await fetch(address, { signal: request.signal });
    show(answer.ok ? (await answer.json()).results.filter(({ q }) => q !== input.value) : []);
  } catch (error) {
    if (error.name !== "AbortError") show([]); // the search itself works without completions
  }
}

function choose(number) {
  const { q, at } = offers[number];
  const before = [...q].slice(0, at).join("");
  input.value = q;
  input.setSelectionRange(before.length, before.length);
  close();
  if (before.endsWith(":")) ask();
}

input.addEventListener("input", () => {
  close(); // what is on offer was worked out from the old text
  timer = setTimeout(ask, 80);
});
input.addEventListener("click", ask);
input.addEventListener("blur", close);
input.form.addEventListener("submit", close);
list.addEventListener("mousedown", (event) => event.preventDefault()); // the focus stays in the box
addEventListener("resize", place);
addEventListener("scroll", place);

input.addEventListener("keydown", (event) => {
  if (event.isComposing) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && list.hidden) ask();
  else if (step) highlight((Math.max(active, step < 0 ? 0 : -1) + step + offers.length) % offers.length);
  else if ((event.key === "Enter" || (event.key === "Tab" && !event.shiftKey)) && active >= 0) choose(active);
  else if (event.key === "Escape" && !list.hidden) close();
  else {
    if (["ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) close();
    return;
  }
  event.preventDefault();
});
