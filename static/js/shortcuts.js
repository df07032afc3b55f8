// Keys that work on every page. A control gets one by naming it in aria-keyshortcuts.
import { showHelp, singleKeysWanted } from "./help.js";
import { activate, showPalette } from "./palette.js";

const TYPING = "textarea, select, input:not([type=checkbox], [type=radio], [type=file]), [contenteditable]";

function controlFor(key) {
  const named = [...document.querySelectorAll("[aria-keyshortcuts]")].find((one) => one.ariaKeyShortcuts === key);
  if (named || key !== "/") return named;
  return document.querySelector("main input[type=search]") ?? document.querySelector("[data-palette]");
}

document.addEventListener("keydown", (event) => {
  if (event.defaultPrevented || event.isComposing || !event.key) return;
  // Many layouts type brackets with AltGr, which Windows reports as Ctrl and Alt together.
  const command = (event.ctrlKey || event.metaKey) && !event.altKey;
  if (command && !event.shiftKey && event.key.toLowerCase() === "k") {
    event.preventDefault();
    return showPalette();
  }
  if (command || (event.altKey && /^[a-z]$/.test(event.key))) return;
  if (event.target.closest(`${TYPING}, dialog[open]`) || !singleKeysWanted()) return;
  const control = controlFor(event.key);
  if (!control) return;
  event.preventDefault();
  activate(control);
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-palette]")) showPalette();
  if (target.closest("[data-help]")) showHelp();
});
