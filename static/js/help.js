// The keyboard help, with the switch for those to whom one-character shortcuts are a hazard (WCAG 2.1.4).
import { read } from "./request.js";

export const singleKeysWanted = () => localStorage.getItem("single-keys") !== "off";

export async function showHelp() {
  const html = await read(document.querySelector("[data-help]").dataset.help);
  if (html === null || document.querySelector("dialog.keys")) return;
  const dialog = Object.assign(document.createElement("dialog"), { className: "keys", ariaLabel: "Keyboard" });
  dialog.innerHTML = html;
  dialog.setAttribute("closedby", "any");
  dialog.addEventListener("close", () => dialog.remove());
  const box = dialog.querySelector("[name=single-keys]");
  box.checked = singleKeysWanted();
  box.addEventListener("change", () => localStorage.setItem("single-keys", box.checked ? "on" : "off"));
  document.body.append(dialog);
  dialog.showModal();
}
