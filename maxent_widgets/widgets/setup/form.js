// Runs when the sheet of memory.py has loaded, and `this` is that sheet.

const { key, answers } = this.dataset;
const recall = tries => {
  const box = this.closest(".maxent-setup")?.querySelector(".maxent-recalled input");
  if (!box) return tries && setTimeout(recall, 100, tries - 1);
  box.value = sessionStorage[key];
  box.dispatchEvent(new Event("change", { bubbles: true }));
};
if (answers) sessionStorage[key] = answers;
else if (sessionStorage[key]) recall(100);

if (window.maxentOnward) return;
window.maxentOnward = true;

// Enter in a box only moves on, and at last to the button that acts.
window.addEventListener("keydown", press => {
  const form = press.key === "Enter" && press.target.closest?.(".maxent-onward");
  if (!form || press.shiftKey || press.ctrlKey || press.metaKey || press.isComposing) return;
  const stops = [...form.querySelectorAll(".maxent-entry input, button.maxent-go")]
    .filter(stop => stop.offsetParent && !stop.disabled);
  if (!press.repeat && !press.target.matches("input")) return;
  press.preventDefault();
  press.stopPropagation();
  const place = stops.indexOf(press.target);
  const next = press.repeat || place < 0 ? null : stops[place + 1];
  next?.focus();
  next?.select?.();
}, true);
