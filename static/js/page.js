// What every page has: copy buttons, and word of a request that failed in the background.
const toast = document.getElementById("toast");
let timer;

function say(text) {
  toast.textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => toast.replaceChildren(), 4000);
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  const source = document.getElementById(button.dataset.copy);
  try {
    await navigator.clipboard.writeText(source.textContent);
    say("Copied");
  } catch {
    // Browsers offer no clipboard over plain HTTP.
    getSelection().selectAllChildren(source);
    say("Selected. Copy it with the keyboard.");
  }
});

// With its history cache off, htmx announces hx-replace-url but leaves the address alone.
document.addEventListener("htmx:replacedInHistory", ({ detail }) => history.replaceState(null, "", detail.path));

document.addEventListener("htmx:sendError", () => say("The server does not answer. Check that it is running."));
document.addEventListener("htmx:responseError", ({ detail }) => {
  say(`The server answered with error ${detail.xhr.status}. Reload the page and try again.`);
});
