// The terms form: times in the browser's own zone, and the resources' names as suggestions for quotas.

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

if ("untouched" in form.dataset) useLocalZone();
document.getElementById("resources").addEventListener("change", suggestResources);
