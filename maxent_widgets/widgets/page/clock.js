// The clock and the countdown tick here. controls/timer.py says when they began and what is due.

const LATE_S = 5, SAME_CLOCK_S = 2;
const stopwatch = seconds => {
  const whole = Math.floor(Math.abs(seconds)), two = n => String(Math.floor(n) % 60).padStart(2, "0");
  const [days, hours] = [Math.floor(whole / 86400), Math.floor(whole / 3600) % 24];
  const head = whole < 3600 ? Math.floor(whole / 60) : `${hours}:${two(whole / 60)}`;
  return `${seconds <= -1 ? "−" : ""}${days ? `${days} d ` : ""}${head}:${two(whole)}`;
};

// A remote kernel's clock may differ from ours. Each message shows that it is at least so far
// ahead, but one that was there before we looked, as after a reload, may be of any age.
let ahead = null, ticked = 0;
const kernelTime = (box, sent) => {
  const now = Date.now() / 1000, isFresh = box.sent && box.sent !== sent && now - ticked < 1;
  if (isFresh || sent - now > Math.max(ahead, 0)) ahead = Math.max(ahead ?? -Infinity, sent - now);
  box.sent = sent;
  return now + (Math.abs(ahead) > SAME_CLOCK_S ? ahead : 0);
};

setInterval(() => {
  for (const face of every(document, ".maxent-countdown [data-zero]")) {
    const { zero, due, sent, name } = face.dataset, [watch, sign] = face.children;
    const now = kernelTime(face.closest(".maxent-countdown"), Number(sent)), left = due - now;
    const wait = left > 0 ? `${name} in ${stopwatch(Math.ceil(left))}`
      : `● ${name} is due${left > -LATE_S ? " now" : ` (${stopwatch(-left)} late)`}`;
    for (const [node, text] of [[watch, stopwatch(now - zero)], [sign, due && wait]])
      if (node.textContent !== text) node.textContent = text;
    sign.toggleAttribute("data-now", Boolean(due) && left <= 0);
  }
  ticked = Date.now() / 1000;
}, TICK_MS);

// While the clock runs, Enter with nothing in focus is meant for the reading's box.
document.addEventListener("keydown", key => {
  const plain = !(key.shiftKey || key.ctrlKey || key.metaKey || key.altKey || key.repeat);
  const box = plain && key.key === "Enter" && key.target.matches("body, .maxent-panel") && boxForNumber(key.target);
  if (!box || !box.closest(".maxent-controls")?.querySelector("[data-zero]")) return;
  swallow(key);
  box.focus();
  enter(formOf(box), box);
}, true);

// These buttons go away when pressed, and the next key is a reading or draws a sample.
document.addEventListener("click", ({ target }) => {
  if (target.closest?.(":is(.maxent-timer, .maxent-samples) button"))
    focusSoon(target.closest(".maxent-controls"), READING);
}, true);
