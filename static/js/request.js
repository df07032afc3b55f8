// Reading from the server in the background.
import { sayFailure } from "./toast.js";

// The answer's text. Null if the request was called off, or failed; the reader is told of a failure.
export async function read(url, signal) {
  try {
    // Asked as htmx asks, an ended session answers with an order to reload, and not with the sign-in form.
    const response = await fetch(url, { signal, headers: { "HX-Request": "true" } });
    if (response.headers.has("HX-Refresh")) location.reload();
    else if (response.ok) return await response.text();
    else sayFailure(response.status);
  } catch {
    if (!signal?.aborted) sayFailure();
  }
  return null;
}

// A `read` that calls off its previous request, for when only the last answer matters.
export function latestReader() {
  let controller;
  return (url) => {
    controller?.abort();
    controller = new AbortController();
    return read(url, controller.signal);
  };
}
