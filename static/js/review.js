// The register's checkboxes: one that ticks all, and a count of the findings that a decision would cover.
const boxes = () => [...document.querySelectorAll('input[form="review"]')];

function count() {
  const ticked = boxes().filter((box) => box.checked);
  const findings = ticked.reduce((sum, box) => sum + Number(box.dataset.size ?? 1), 0);
  const output = document.getElementById("review-count");
  if (output) output.value = `${findings.toLocaleString("en")} finding${findings === 1 ? "" : "s"} selected`;
  for (const all of document.querySelectorAll("[data-choose-all]")) {
    all.checked = ticked.length > 0 && ticked.length === boxes().length;
    all.indeterminate = ticked.length > 0 && !all.checked;
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-choose-all]")) for (const box of boxes()) box.checked = target.checked;
  count();
});
addEventListener("pageshow", count);
