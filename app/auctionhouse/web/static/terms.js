// The terms form: times in the browser's own zone, suggestions for quotas, and a grid that takes a paste.

const form = document.getElementById("terms");

function useLocalZone() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (![...form.elements.zone.options].some((option) => option.value === zone)) return;
  form.elements.zone.value = zone;
  for (const input of form.querySelectorAll("input[type=datetime-local]")) {
    if (!input.defaultValue) continue;
    const moment = new Date(`${input.defaultValue}Z`);
    const onTheClock = new Date(moment - moment.getTimezoneOffset() * 60_000);
    input.value = onTheClock.toISOString().slice(0, input.defaultValue.length);
  }
}

function suggestResources() {
  const names = [...form.querySelectorAll("[name=resource_name]")].map((input) => input.value.trim());
  document.getElementById("resource-names").replaceChildren(...names.filter(Boolean).map((name) => new Option(name)));
}

// A percentage belongs to one answer, so typing it chooses that answer, and another answer empties it.
function keepPercentageWithItsAnswer({ target }) {
  if (target.name === "max_gap") form.elements.time_out.value = "within";
  else if (target.value !== "within") form.elements.max_gap.value = "";
}

// The periods' names are the grid's row 0.
const grid = form.querySelector("table.sheet");
const placeOf = (input) => {
  const [row, column] = [input.closest("tr").rowIndex - 1, input.closest("td").cellIndex];
  return [row, row ? column : column + 1];
};

function send(action) {
  const button = Object.assign(document.createElement("button"), { name: "action", value: action, hidden: true });
  button.formAction = `${form.getAttribute("action")}#resources`;
  form.append(button);
  form.requestSubmit(button);
}

grid.addEventListener("keydown", (event) => {
  const down = event.key === "ArrowDown" || (event.key === "Enter" && !event.shiftKey);
  if (event.isComposing || !(down || ["ArrowUp", "Enter"].includes(event.key))) return;
  event.preventDefault();
  const [row, column] = placeOf(event.target);
  const wanted = String([down ? row + 1 : row - 1, column]);
  const next = [...grid.querySelectorAll("input")].find((input) => String(placeOf(input)) === wanted);
  next?.focus();
  next?.select();
});

grid.addEventListener("paste", (event) => {
  const block = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\r\n]/.test(block)) return;
  event.preventDefault();
  form.elements.block.value = block;
  send(`block:${placeOf(event.target).join(":")}`);
});

// site.js has by then emptied the field of a file that is too large.
form.addEventListener("change", ({ target }) => target.files?.length && send("load"));

if ("untouched" in form.dataset && form.elements.zone?.value === "UTC") useLocalZone();
document.getElementById("resources").addEventListener("change", suggestResources);
document.getElementById("time-out")?.addEventListener("input", keepPercentageWithItsAnswer);
