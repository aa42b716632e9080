// Strikes out what is left out of a file's table, insists on the open choices,
// and shows another worksheet or heading row at once.

const form = document.getElementById("reading");
const table = form.querySelector("table.file");

// "Leave out" is the last choice, of a column and of a row.
const isLeftOut = (select) => select.selectedIndex === select.length - 1;

function strikeOut() {
  const columns = [...form.querySelectorAll(".uses select")].map(isLeftOut);
  for (const row of table.querySelectorAll(".body-row")) {
    const wholeRow = isLeftOut(row.querySelector("select"));
    for (const cell of row.querySelectorAll("td")) cell.classList.toggle("left-out", wholeRow || columns[cell.cellIndex - 1]);
  }
}

// Not in the markup, where it would keep a browser without scripts from choosing another table.
function requireColumns(isRequired) {
  for (const select of form.querySelectorAll(".uses select")) select.required = isRequired;
}

function showOtherTable() {
  requireColumns(false);
  form.requestSubmit(form.querySelector("[value=answer]"));
  requireColumns(true);
}

requireColumns(true);
strikeOut();
form.addEventListener("change", strikeOut);
for (const select of form.querySelectorAll("[data-reloads]")) {
  select.addEventListener("change", showOtherTable);
}
