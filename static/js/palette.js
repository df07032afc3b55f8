// The command palette. It offers the page's own controls, and from the server devices, other pages and the fleet search.
// A control joins by its place on the page, or with data-command="Its label".
import { latestReader } from "./request.js";

const ON_PAGE = {
  Action: "[data-command], .page-head a.btn, .page-head button.btn:not(.btn-danger, .btn-menu)",
  Tab: ".tabs > a",
  Page: ".topbar nav a",
};
const readChoices = latestReader();

export function activate(control) {
  if (control.matches("input[type=search], input[type=text]")) {
    control.focus();
    control.select();
  } else control.click();
}

function create(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function onPage(text) {
  const words = text.split(/\s+/);
  return Object.entries(ON_PAGE)
    .flatMap(([kind, selector]) =>
      [...document.querySelectorAll(selector)]
        .filter((control) => !control.matches(":disabled, [aria-disabled=true]"))
        .map((control) => ({ kind, control, label: control.dataset.command ?? control.textContent.trim() })),
    )
    .filter(({ label }) => words.every((word) => label.toLowerCase().includes(word)));
}

function closeness({ label, kind }, text) {
  if (!text) return kind === "Device" ? 0 : 1;
  if (kind === "Search") return 3;
  return label.toLowerCase() === text ? 0 : label.toLowerCase().startsWith(text) ? 1 : 2;
}

export function showPalette() {
  if (document.querySelector("dialog.palette[open]")) return;
  const input = create("input", {
    role: "combobox",
    "aria-label": "Device, page, action or search",
    "aria-controls": "palette-choices",
    "aria-expanded": "true",
    "aria-autocomplete": "list",
    placeholder: "Go to a device or page, run an action, or search the fleet",
    autocomplete: "off",
    spellcheck: "false",
  });
  const list = create("ul", { id: "palette-choices", role: "listbox", "aria-label": "Choices" });
  const dialog = create("dialog", { class: "palette", "aria-label": "Command palette", closedby: "any" }, input, list);
  let choices = [];
  let active = 0;
  let listing;

  function highlight(index) {
    if (!choices.length) return;
    active = (index + choices.length) % choices.length;
    [...list.children].forEach((option, at) => (option.ariaSelected = String(at === active)));
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  async function refresh() {
    const typed = input.value;
    const text = typed.trim().toLowerCase();
    const url = document.querySelector("[data-palette]").dataset.palette;
    const answer = JSON.parse(await readChoices(`${url}?${new URLSearchParams({ q: typed })}`));
    if (typed !== input.value) return;
    choices = [...onPage(text), ...(answer?.results ?? [])].sort((a, b) => closeness(a, text) - closeness(b, text));
    const options = choices.map(({ label, note, kind, control }, at) => {
      const key = control?.ariaKeyShortcuts;
      const hint = key ? create("kbd", {}, key) : create("small", {}, note ?? "");
      return create("li", { id: `palette-${at}`, role: "option" }, label, " ", hint, " ", create("small", {}, kind));
    });
    list.replaceChildren(...options);
    highlight(0);
  }

  function run(choice) {
    if (!choice || !dialog.open) return;
    dialog.close();
    if (choice.control) activate(choice.control);
    else location.assign(choice.url);
  }

  input.addEventListener("input", () => (listing = refresh()));
  input.addEventListener("keydown", async (event) => {
    if (event.isComposing || !["ArrowDown", "ArrowUp", "Enter"].includes(event.key)) return;
    event.preventDefault();
    await listing; // a fast typist means the choices for the whole text
    if (event.key === "Enter") run(choices[active]);
    else highlight(active + (event.key === "ArrowDown" ? 1 : -1));
  });
  list.addEventListener("click", ({ target }) => run(choices[[...list.children].indexOf(target.closest("li"))]));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  listing = refresh();
}
