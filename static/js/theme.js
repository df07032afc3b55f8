// Not a module: it runs before the first paint, so a chosen theme never flashes the other one.
{
  const root = document.documentElement;
  const chosen = localStorage.getItem("theme");
  if (chosen) root.dataset.theme = chosen;

  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-theme-toggle]")) return;
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    root.dataset.theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
    // Switching back to the system's theme means following the system again.
    if (root.dataset.theme === system) localStorage.removeItem("theme");
    else localStorage.setItem("theme", root.dataset.theme);
  });
}
