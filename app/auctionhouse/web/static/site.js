// What every page gains from a script. Each page also works without it.

const all = (selector) => document.querySelectorAll(selector);

function showLocalTimes() {
  const style = { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit" };
  const local = new Intl.DateTimeFormat("en-GB", { ...style, timeZoneName: "short" });
  for (const time of all("time")) {
    const moment = new Date(time.dateTime);
    time.title ||= time.textContent;
    time.textContent = local.format(moment) + ("relative" in time.dataset ? timeLeft(moment) : "");
  }
}

function timeLeft(moment) {
  const minutes = Math.floor((moment - Date.now()) / 60_000);
  if (minutes < 0) return "";
  if (minutes < 1) return " (in under a minute)";
  const [unit, length] = minutes >= 2880 ? ["day", 1440] : minutes >= 120 ? ["hour", 60] : ["minute", 1];
  return ` (${new Intl.RelativeTimeFormat("en").format(Math.floor(minutes / length), unit)})`;
}

function reloadOnProgress({ dataset }) {
  async function look() {
    try {
      if (!document.hidden) {
        const answer = await fetch(dataset.watch, { redirect: "manual" });
        if (answer.type === "opaqueredirect") return; // the session has ended
        if (answer.ok && (await answer.json()).progress !== dataset.progress) return location.reload();
      }
    } catch {
      // The service is away for a moment.
    }
    setTimeout(look, dataset.seconds * 1000);
  }
  setTimeout(look, dataset.seconds * 1000);
}

function countOn(element) {
  const started = Date.now() - element.dataset.elapsed * 1000;
  setInterval(() => {
    const seconds = Math.round((Date.now() - started) / 1000);
    const parts = Object.entries({ h: Math.floor(seconds / 3600), min: Math.floor(seconds / 60) % 60, s: seconds % 60 });
    element.textContent = parts.flatMap(([unit, amount]) => (amount ? [amount, unit] : [])).join(" ");
  }, 1000);
}

function warnBeforeLosing(form) {
  let sending = false;
  form.addEventListener("input", () => (form.dataset.unsaved = ""));
  form.addEventListener("submit", () => (sending = true));
  addEventListener("beforeunload", (event) => {
    // A link to a file leaves the page where it is.
    const downloading = /\.(xlsx|csv)$/.test(document.activeElement?.href ?? "");
    if ("unsaved" in form.dataset && !sending && !downloading) event.preventDefault();
    sending = false;
  });
}

function refuseLargeFile({ target }) {
  // Refused here, because the service would have to refuse the whole form, and what was typed with it.
  const most = Number(target.dataset.mostBytes);
  if (target.files[0]?.size > most) {
    target.setCustomValidity(`This file is over the limit of ${most / 2 ** 20} MB.`);
    target.reportValidity();
    target.value = "";
    setTimeout(() => target.setCustomValidity(""), 4000);
  } else {
    target.setCustomValidity("");
  }
}

function keepAnEmptyRow(body) {
  body.addEventListener("input", ({ target }) => {
    const last = body.lastElementChild;
    if (!last.contains(target)) return;
    const row = last.cloneNode(true);
    for (const input of row.querySelectorAll("input")) {
      input.value = input.className = "";
      input.removeAttribute("id");
      input.ariaLabel = input.ariaLabel.replace(/\d+$/, body.rows.length + 1);
    }
    body.append(row);
  });
}

// The second click of a double click would send the form again.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.matches("button")) event.preventDefault();
});
showLocalTimes();
setInterval(showLocalTimes, 30_000);
all("[data-watch]").forEach(reloadOnProgress);
all("form[data-guarded], form[data-unsaved]").forEach(warnBeforeLosing);
all("[data-elapsed]").forEach(countOn);
all("[data-most-bytes]").forEach((input) => input.addEventListener("change", refuseLargeFile));
all("[data-grows]").forEach(keepAnEmptyRow);
all("[data-without-script]").forEach((element) => (element.hidden = true));
all("[data-with-script], [data-print]").forEach((element) => (element.hidden = false));
all("[data-print]").forEach((button) => button.addEventListener("click", () => print()));
for (const button of all("[data-copy]")) {
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
    button.textContent = "Copied";
  });
}
