// Makes the editor's table behave like a spreadsheet. Reading the values is left to the service.

const form = document.getElementById("editor");
const body = form.querySelector(".grid tbody");
const frame = body.closest(".scroll");
const PLACE = `place in ${location.pathname}`;
const SLACK = 8; // pixels of a cell that may be cut off before it counts as hidden

const cellsOf = (row) => [...row.querySelectorAll("[name=cell]")];
const rowsWithCells = () => [...body.querySelectorAll("tr:not(.about)")];

function askForCheck() {
  form.dataset.unsaved = "";
  form.querySelector("[name=commit]")?.remove();
  document.getElementById("check").classList.add("primary");
  document.getElementById("standing").textContent = "Changed, and not submitted yet. Check the rows first.";
}

// A check loads the page anew. Only positions are kept for it, and nothing that was typed.
function rememberPlace({ submitter }) {
  if (form.elements.file.files.length || /^(upload|paste|page|show|download|ask)/.test(submitter?.value)) return;
  const { top } = frame.getBoundingClientRect();
  sessionStorage.setItem(PLACE, JSON.stringify({ top, across: frame.scrollLeft, down: frame.scrollTop }));
}

function returnToPlace() {
  const place = JSON.parse(sessionStorage.getItem(PLACE));
  sessionStorage.removeItem(PLACE);
  if (!place || !("checked" in form.dataset)) return;
  frame.scrollTo(place.across, place.down);
  // Notices above the table come and go, so the page is placed by the table. One that explains a refusal stays in view.
  if (place.top < innerHeight / 3 && !("refused" in form.dataset)) scrollBy(0, frame.getBoundingClientRect().top - place.top);
  // Where the page fills the window and cannot scroll, the frame makes up for it.
  if (place.down) frame.scrollBy(0, frame.getBoundingClientRect().top - place.top);
}

function leadToMarks(link) {
  const marks = [...form.querySelectorAll(".grid th.refused, .grid .marked")].flatMap((mark) => {
    const faulty = [...mark.querySelectorAll("[aria-invalid]")];
    return faulty.length ? faulty : (cellsOf(mark)[0] ?? mark);
  });
  let visits = 0;
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const left = marks.filter((mark) => mark.offsetParent);
    const mark = left[visits++ % left.length];
    mark?.focus({ preventScroll: true });
    mark?.scrollIntoView({ block: "center", inline: "nearest" });
  });
}

// Says what the frame hides on one side, and scrolls there.
function pointToHiddenCells(button) {
  const side = button.dataset.more;
  const show = () => {
    const hidden = side === "down" ? rowsBelow() : columnsBeyond(side);
    const hasMark = hidden.some(holdsMark);
    button.hidden = !hidden.length;
    button.classList.toggle("marked", hasMark);
    const text = describe(hidden, side) + (hasMark ? ", with a mark" : "");
    button.textContent = { left: `← ${text}`, down: `↓ ${text}`, right: `${text} →` }[side];
  };
  button.addEventListener("click", () => {
    if (side === "down") frame.scrollBy(0, frame.clientHeight * 0.8);
    else frame.scrollBy((side === "left" ? -0.4 : 0.4) * frame.clientWidth, 0);
  });
  frame.addEventListener("scroll", show, { passive: true });
  new ResizeObserver(show).observe(frame);
}

function describe(hidden, side) {
  if (side === "down") return `${hidden.length} more ${hidden.length > 1 ? "rows" : "row"}`;
  return hidden.length > 3 ? `${hidden.length} more columns` : hidden.map((heading) => heading.dataset.label).join(", ");
}

function holdsMark(rowOrHeading) {
  if (rowOrHeading.matches(".marked, .refused")) return true;
  return [...body.querySelectorAll("[aria-invalid]")].some((cell) => cell.parentElement.cellIndex === rowOrHeading.cellIndex);
}

function rowsBelow() {
  const edge = frame.getBoundingClientRect().top + frame.clientHeight;
  return rowsWithCells().filter((row) => !row.matches(".new") && row.getBoundingClientRect().bottom > edge + SLACK);
}

// A column is hidden by the frame's edge, or by a column on that side that stays in place.
function columnsBeyond(side) {
  const headings = [...frame.querySelectorAll("thead th")];
  const { left } = frame.getBoundingClientRect();
  const hidden = [];
  let edge = side === "left" ? left : left + frame.clientWidth;
  for (const heading of side === "left" ? headings : headings.toReversed()) {
    const box = heading.getBoundingClientRect();
    const overlap = side === "left" ? edge - box.left : box.right - edge;
    if (getComputedStyle(heading).position === "sticky") edge = side === "left" ? box.right : box.left;
    else if (overlap > SLACK && heading.dataset.label) hidden.push(heading);
  }
  return side === "left" ? hidden : hidden.reverse();
}

form.addEventListener("submit", rememberPlace);
returnToPlace();
form.querySelectorAll("#next-mark").forEach(leadToMarks);
form.querySelectorAll("[data-more]").forEach(pointToHiddenCells);
form.elements.effort?.addEventListener("change", () => {
  if (!body.querySelector(".remove")) return;
  // While a file is being chosen, the answer is meant for that file.
  if (form.elements.file.closest("details").open) askForCheck();
  else document.getElementById("check").click();
});

body.addEventListener("input", ({ target }) => {
  target.classList.add("changed");
  askForCheck();
});

body.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1, Enter: event.shiftKey ? -1 : 1 }[event.key];
  if (!step || event.target.name !== "cell" || event.isComposing || event.altKey) return;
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
