// What every page has: copy buttons, menus, and word of a request that failed in the background.
import { say, sayFailure } from "./toast.js";

const WIDEST_POPOVER = 400;

// Browsers offer no clipboard API over plain HTTP, but the older command works there.
function copyByCommand(source) {
  const exact = (event) => {
    event.clipboardData.setData("text/plain", source.textContent);
    event.preventDefault();
  };
  getSelection().selectAllChildren(source);
  document.addEventListener("copy", exact);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", exact);
  if (copied) getSelection().removeAllRanges();
  return copied;
}

async function copy(source) {
  const written = navigator.clipboard?.writeText(source.textContent).then(() => true, () => false);
  const copied = (written && (await written)) || copyByCommand(source);
  say(copied ? "Copied" : "Selected. Copy it with the keyboard.");
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-copy]");
  if (button) copy(document.getElementById(button.dataset.copy));
});

// Text that is fetched only when someone asks to copy it.
document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (!target.matches?.(".copied")) return;
  target.scrollIntoView({ block: "nearest" });
  const source = target.querySelector("[data-copy-on-arrival]");
  if (source) copy(source);
  else say(target.textContent.trim());
});

// A popover opens under its button. Not every browser has CSS anchors yet.
function placeUnderButton({ target }) {
  const button = document.querySelector(`[popovertarget="${target.id}"]`)?.getBoundingClientRect();
  if (!button) return;
  const right = Math.min(document.documentElement.clientWidth - button.right, Math.max(8, innerWidth - WIDEST_POPOVER));
  target.style.inset = `${scrollY + button.bottom + 4}px ${right}px auto auto`;
}
document.addEventListener("beforetoggle", placeUnderButton, { capture: true });

// A line that is cut short shows its whole text on hover.
document.addEventListener("mouseover", ({ target }) => {
  const line = target.closest?.("[data-clipped]");
  if (!line) return;
  const cut = line.scrollWidth > line.clientWidth || line.scrollHeight > line.clientHeight + 2;
  line.title = cut ? line.textContent.trim().replace(/ *\n\s*/g, "\n") : "";
});

// With its history cache off, htmx announces hx-replace-url but leaves the address alone.
document.addEventListener("htmx:replacedInHistory", ({ detail }) => history.replaceState(null, "", detail.path));

document.addEventListener("htmx:sendError", () => sayFailure());
document.addEventListener("htmx:responseError", ({ detail }) => sayFailure(detail.xhr.status));
