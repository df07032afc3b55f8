// A short message at the foot of the page.
const toast = document.getElementById("toast");
let timer;

export function say(text) {
  toast.textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => toast.replaceChildren(), 4000);
}

export function sayFailure(status) {
  if (status === 503) say("The server cannot do that just now: its database is full, busy or down. Try again shortly.");
  else if (status) say(`The server answered with error ${status}. Reload the page and try again.`);
  else say("The server does not answer. Check that it is running.");
}
