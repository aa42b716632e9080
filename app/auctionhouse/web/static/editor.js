// Makes the editor's table behave like a spreadsheet. Reading the values is left to the service.

const form = document.getElementById("editor");
const body = form.querySelector(".grid tbody");

const cellsOf = (row) => [...row.querySelectorAll("[name=cell]")];
const rowsWithCells = () => [...body.querySelectorAll("tr:not(.about)")];

function askForCheck() {
  form.dataset.unsaved = "";
  form.querySelector("[name=commit]")?.remove();
  document.getElementById("check").classList.add("primary");
  document.getElementById("standing").textContent = "Changed, and not submitted yet. Check the rows first.";
}

body.addEventListener("input", ({ target }) => {
  target.classList.add("changed");
  askForCheck();
});

body.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1, Enter: event.shiftKey ? -1 : 1 }[event.key];
  if (!step || event.target.name !== "cell" || event.isComposing) return;
  event.preventDefault();
  const row = event.target.closest("tr");
  const rows = rowsWithCells().filter((each) => !each.hidden);
  const next = rows[rows.indexOf(row) + step];
  const cell = next && cellsOf(next)[cellsOf(row).indexOf(event.target)];
  cell?.focus();
  cell?.select();
});

body.addEventListener("click", (event) => {
  if (!event.target.matches(".remove") || event.detail > 1) return;
  event.preventDefault();
  // The service finds a row by its place, so the row stays in the form, and is dropped for being empty.
  const row = event.target.closest("tr");
  const next = rowsWithCells().find((each) => each.rowIndex > row.rowIndex && !each.hidden);
  cellsOf(row).forEach((cell) => (cell.value = ""));
  if (row.nextElementSibling?.matches(".about")) row.nextElementSibling.remove();
  row.hidden = true;
  (next ? cellsOf(next)[0] : document.getElementById("check")).focus();
  askForCheck();
});

body.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (event.target.name !== "cell" || !/[\t\r\n]/.test(text.replace(/\r?\n$/, ""))) return;
  event.preventDefault();
  const row = event.target.closest("tr");
  const button = Object.assign(document.createElement("button"), { name: "action", hidden: true });
  button.value = `block:${rowsWithCells().indexOf(row)}:${cellsOf(row).indexOf(event.target)}`;
  form.elements.block.value = text;
  form.append(button);
  form.requestSubmit(button);
});

form.elements.file.addEventListener("change", ({ target }) => {
  // Refused here, because the service would have to refuse the whole form, and the rows with it.
  const most = Number(target.dataset.mostBytes);
  if (target.files[0]?.size > most) {
    target.setCustomValidity(`This file is over the limit of ${most / 2 ** 20} MB.`);
    target.reportValidity();
    target.value = "";
    setTimeout(() => target.setCustomValidity(""), 4000);
  } else {
    target.setCustomValidity("");
  }
});
