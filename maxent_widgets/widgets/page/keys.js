// Where keys and clicks go: a quick typist is at the next number before the kernel has answered.

const DOUBLE_CLICK_MS = 350, FOCUS_PATIENCE_MS = 10000, GROWING_MS = 2000;
const READING = ".maxent-reading input", ROW = ".maxent-batch .maxent-value input";
const TEXT_BOX = "input[type=text], textarea", STARTS_NUMBER = /^[\d.,<>+-]$/;

// The box may be on its way. If the user has turned to another one meanwhile, leave them there.
const focusSoon = (root, selector, passedOver = []) => {
  const from = document.activeElement;
  const attempt = () => {
    // Asking whether a box shows has the whole page laid out, so first ask whether it is enabled.
    if (!root.querySelector(`${selector}:enabled`)) return;
    const box = usable(root, selector).find(box => !passedOver.includes(box));
    if (box && [from, document.body].includes(document.activeElement)) box.focus();
    if (box) watcher.disconnect();
  };
  const watcher = new MutationObserver(attempt);
  watcher.observe(root, { subtree: true, attributes: true, childList: true });
  setTimeout(() => watcher.disconnect(), FOCUS_PATIENCE_MS);
  attempt();
};

// `pointed`: a plot has been clicked, and the setting that it chose may not be in its box yet.
let recorded = 0, pointed = false;
const record = form => {
  const needed = usable(form, `${READING}, .maxent-with-errors input`);
  const empty = needed.filter(box => !box.value.trim());
  if (empty.length && empty.length < needed.length && !empty.includes(document.activeElement))
    return empty[0].focus();
  if (empty.length && Date.now() - recorded < DOUBLE_CLICK_MS) return;
  if (empty.length === needed.length && dropReturned(form)) return;
  const reading = empty.length ? undefined : needed.map(box => box.value.trim()).join(" ");
  enqueue(form, { cause: "reading", texts: textsOf(form), reading, pointed });
  advance(form);
  if (reading) {
    [recorded, pointed, form.returned] = [Date.now(), false, null];
    for (const box of postedBoxes(form)) write(box, "");
    advance(form);
  }
  (empty[0] ?? needed[0])?.focus();
};

const enter = (form, box) => {
  if (box.closest(".maxent-recording")) return record(form);
  if (!box.closest(".maxent-override")) return post(form, "enter", textsOf(form));
  const settings = usable(form, ".maxent-override input");
  const next = settings[settings.indexOf(box) + 1];
  write(box, box.value);
  if (next) {
    next.focus();
    return next.select();
  }
  if (isReturned(form)) return record(form);
  enqueue(form, { cause: "enter", texts: textsOf(form) });
  advance(form);
  focusSoon(form, READING);
};

// A number typed with no box in focus is a reading, unless it could be several experiments'.
const boxForNumber = target => {
  const batch = target.closest(".maxent-batch");
  const row = batch && usable(batch, ROW).find(box => !box.value);
  const boxes = usable(target.closest(".maxent-dashboard, .maxent-controls") ?? document, READING);
  return row ?? (new Set(boxes.map(formOf)).size === 1 ? boxes[0] : null);
};

document.addEventListener("keydown", key => {
  let target = key.target;
  const plain = !(key.ctrlKey || key.metaKey || key.altKey || key.isComposing);
  const digit = plain && STARTS_NUMBER.test(key.key);
  if (digit && target.matches("body, .maxent-panel, .maxent-panel *") && !target.matches(TEXT_BOX))
    (target = boxForNumber(target) ?? target).focus();
  const form = formOf(target);
  if (!form || !target.matches(".maxent-posted input")) return;
  const appends = target.selectionStart === target.value.length;
  if (digit && appends && target.matches(READING)) makeRoom(form);
  form.untouched = false;
  if (plain && key.key === "Enter" && !key.shiftKey) {
    swallow(key);
    if (!key.repeat) enter(form, target);
  }
}, true);

for (const kind of ["pointerdown", "input"])
  document.addEventListener(kind, ({ target }) => {
    if (formOf(target)) formOf(target).untouched = false;
    if (target.closest?.(".maxent-override")) pointed = false;
    else if (target.closest?.(".maxent-clickable .bqplot")) pointed = true;
  }, true);

// After a click on what takes no focus, such as a plot, the keys would be JupyterLab's.
document.addEventListener("pointerup", ({ target }) => {
  const panel = target.closest?.(".maxent-panel");
  if (!panel || document.activeElement.closest(".maxent-panel")) return;
  panel.tabIndex = -1;
  panel.focus({ preventScroll: true });
}, true);

// In a list of boxes Enter also moves on to the next, but past errors that nobody gives.
document.addEventListener("keypress", ({ key, target }) => {
  if (key !== "Enter" || !target.matches("input")) return;
  if (target.closest(".maxent-planning")) planned(target);
  const list = target.closest(".maxent-in-turn");
  if (!list) return;
  const erring = list.matches(".maxent-with-errors")
    || every(list, ".maxent-sigma input").some(box => box.value.trim());
  const boxes = usable(list, "input"), later = boxes.slice(boxes.indexOf(target) + 1);
  later.find(box => erring || !box.closest(".maxent-sigma"))?.focus();
}, true);

const planned = control => {
  const batch = control.closest(".maxent-batch");
  focusSoon(batch, ROW, every(batch, ROW));
};

// Rows that the style sheet has put in order are moved there, since Tab follows the page's own.
// The one with the focus stays, as it would lose it.
document.addEventListener("keydown", ({ key }) => {
  for (const list of key === "Tab" ? every(document, ".maxent-ordered") : []) {
    const rows = [...list.children].sort((a, b) => a.style.order - b.style.order);
    if (rows.every((row, place) => row === list.children[place])) continue;
    const kept = rows.findIndex(row => row.contains(document.activeElement));
    list.prepend(...rows.slice(0, Math.max(kept, 0)));
    list.append(...rows.slice(kept + 1));
  }
}, true);

document.addEventListener("click", click => {
  const button = click.target.closest?.(".maxent-panel button"), form = button && formOf(button);
  if (!button || pressing) return;
  if (form && button.matches(".maxent-record")) {
    swallow(click);
    return record(form);
  }
  if (offline && button.matches(".widget-button")) return swallow(click);
  if (form && button.matches(".maxent-cancel")) dropReturned(form);
  if (form && button.matches(".maxent-decide")) focusSoon(form, READING);
  else if (form) post(form, "click", textsOf(form));
  else if (button.closest(".maxent-planning")) planned(button);
  else if (button.matches(".maxent-rename")) focusSoon(button.closest(".maxent-run"), ".maxent-renaming input");
  // Undo or All runs must not overtake the readings that were typed before.
  // Another sample also waits for the last one's receipt, so that a refusal is seen.
  const page = [".maxent-setup", ".maxent-series", ".maxent-dashboard", ".maxent-form"]
    .map(name => button.closest(name)).find(Boolean);
  const leaves = button.matches(".maxent-switching");
  const isBusy = one => waitingIn(one).some(entry => leaves || !entry.to);
  const busy = typingForms().find(one => page?.contains(one) && isBusy(one));
  if (leaves) beginSwitch(page, button, busy);
  if (busy && button.matches(".widget-button")) {
    swallow(click);
    deferred.set(enqueue(busy, { cause: "press" }), button);
  }
}, true);

// As a run's dashboard takes the form's place and grows, a notebook scrolls to its far end.
for (const kind of ["click", "keydown"])
  document.addEventListener(kind, event => {
    const setup = event.target.closest?.(".maxent-setup");
    if (!setup || setup.watched) return;
    setup.watched = true;
    let shown = setup.querySelector(".maxent-dashboard"), until = 0;
    new ResizeObserver(() => {
      const dashboard = setup.querySelector(".maxent-dashboard");
      if (dashboard && dashboard !== shown) until = Date.now() + GROWING_MS;
      shown = dashboard;
      if (Date.now() < until)
        setTimeout(() => setup.querySelector(".maxent-bar").scrollIntoView({ block: "nearest" }));
    }).observe(setup);
  }, true);
