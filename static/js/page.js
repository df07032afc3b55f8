// What every page has: copy buttons, and word of a request that failed in the background.
import { say, sayFailure } from "./toast.js";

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

// With its history cache off, htmx announces hx-replace-url but leaves the address alone.
document.addEventListener("htmx:replacedInHistory", ({ detail }) => history.replaceState(null, "", detail.path));

document.addEventListener("htmx:sendError", () => sayFailure());
document.addEventListener("htmx:responseError", ({ detail }) => sayFailure(detail.xhr.status));
