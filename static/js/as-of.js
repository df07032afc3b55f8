// Choosing a time keeps the node and the filters, which may have changed since the page was sent.
document.getElementById("as-of").addEventListener("submit", (event) => {
  event.preventDefault();
  const query = new URLSearchParams(location.search);
  query.delete("snapshot");
  query.set("at", event.target.elements.at.value);
  location.search = query;
});
