// The register's checkboxes: one that ticks all, groups in step with their members, and a count of what a decision covers.
const boxes = (within = document) => [...within.querySelectorAll('input[form="review"]')];
const lineOf = (element) => element.closest(".register:not(details *) > li");
const groupOf = (element) => lineOf(element)?.querySelector('input[name="group"]');
// A ticked group stands for all its members, unfolded or not.
const isCovered = (box) => box.name === "finding" && Boolean(groupOf(box)?.checked);

function count() {
  const ticked = boxes().filter((box) => box.checked);
  const findings = ticked.filter((box) => !isCovered(box)).reduce((sum, box) => sum + Number(box.dataset.size ?? 1), 0);
  const output = document.getElementById("review-count");
  if (output) output.value = `${findings.toLocaleString("en")} finding${findings === 1 ? "" : "s"} selected`;
  for (const group of boxes().filter((box) => box.name === "group")) {
    group.indeterminate = !group.checked && boxes(lineOf(group)).some((box) => box.checked);
  }
  for (const all of document.querySelectorAll("[data-choose-all]")) {
    all.checked = ticked.length > 0 && ticked.length === boxes().length;
    all.indeterminate = ticked.length > 0 && !all.checked;
  }
}

function follow(leader, within) {
  for (const box of boxes(within)) box.checked = leader.checked;
}

document.addEventListener("change", ({ target }) => {
  const group = groupOf(target);
  if (target.matches("[data-choose-all]")) follow(target);
  else if (target === group) follow(group, lineOf(group));
  else if (group && !target.checked) group.checked = false; // or the decision would still cover this member
  count();
});
document.addEventListener("htmx:afterSwap", ({ target }) => {
  const group = groupOf(target);
  if (group) follow(group, lineOf(group));
  count();
});
// The server takes only so many lines, and a group is one.
document.getElementById("review")?.addEventListener("formdata", ({ formData }) => {
  formData.delete("finding");
  for (const box of boxes()) if (box.name === "finding" && box.checked && !isCovered(box)) formData.append("finding", box.value);
});
addEventListener("pageshow", count);
