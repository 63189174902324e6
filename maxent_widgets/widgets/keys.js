// What cannot wait for the kernel: a quick typist is at the next number before it has answered.
// This runs when a panel's style sheet has loaded, and `this` is that sheet.

// JupyterLab takes plain keys on a focused button or list for its own shortcuts: an arrow moves
// to another cell, and "x" cuts this one.
this.closest(".maxent-panel")?.addEventListener("keydown", key => {
  if (!(key.ctrlKey || key.metaKey || key.altKey)) key.stopPropagation();
});
if (window.maxentKeys) return;
window.maxentKeys = true;

const KEPT_POSTS = 50, DOUBLE_CLICK_MS = 350, FOCUS_PATIENCE_MS = 3000, GROWING_MS = 2000;
const usable = (root, selector) =>
  [...root.querySelectorAll(selector)].filter(box => box.offsetParent && !box.disabled);
const formOf = node =>
  node.closest?.(".jupyter-widgets-disconnected") ? null : node.closest?.(".maxent-form");
const write = (box, text) => {
  box.value = text;
  box.dispatchEvent(new Event("change", { bubbles: true }));
};
const swallow = event => { event.preventDefault(); event.stopPropagation(); };

// Sends the text of all the form's boxes at once; outbox.py has the other end.
const post = (form, cause, clear) => {
  const outbox = form.querySelector(".maxent-outbox input"), texts = {};
  for (const box of form.querySelectorAll(".maxent-posted input")) {
    texts[box.closest(".maxent-posted").className.match(/maxent-box-(\d+)/)[1]] = box.value;
    if (clear) write(box, "");
  }
  const posts = JSON.parse(outbox.value || "[]").slice(-KEPT_POSTS);
  write(outbox, JSON.stringify([...posts, [(posts.at(-1)?.[0] ?? 0) + 1, cause, texts]]));
};

// The box may be on its way. If the user has turned to another one meanwhile, leave them there.
const focusReading = form => {
  const from = document.activeElement;
  const attempt = () => {
    // Asking whether a box shows has the whole page laid out, so first ask whether it is enabled.
    if (!form.querySelector(".maxent-reading input:enabled")) return;
    const [box] = usable(form, ".maxent-reading input");
    if (box && [from, document.body].includes(document.activeElement)) box.focus();
    if (box) watcher.disconnect();
  };
  const watcher = new MutationObserver(attempt);
  watcher.observe(form, { subtree: true, attributes: true });
  setTimeout(() => watcher.disconnect(), FOCUS_PATIENCE_MS);
  attempt();
};

let recorded = 0;
const record = form => {
  const needed = usable(form, ".maxent-reading input, .maxent-with-errors input");
  const empty = needed.filter(box => !box.value.trim());
  if (empty.length && empty.length < needed.length && !empty.includes(document.activeElement))
    return empty[0].focus();
  if (empty.length && Date.now() - recorded < DOUBLE_CLICK_MS) return;
  if (!empty.length) recorded = Date.now();
  post(form, "reading", !empty.length);
  (empty[0] ?? needed[0])?.focus();
};

document.addEventListener("keydown", key => {
  if (key.ctrlKey || key.metaKey || key.altKey || key.isComposing) return;
  const target = key.target, form = formOf(target);
  if (key.key === "Enter" && !key.shiftKey && form && target.matches(".maxent-posted input")) {
    swallow(key);
    if (key.repeat) return;
    if (target.closest(".maxent-recording")) return record(form);
    const settings = usable(form, ".maxent-override input"), place = settings.indexOf(target);
    const next = place < 0 ? null : settings[place + 1];
    if (next) {
      next.focus();
      return next.select();
    }
    post(form, "enter", false);
    if (target.closest(".maxent-override")) focusReading(form);
  } else if (/^[\d.,+-]$/.test(key.key) && target.matches("body, .maxent-panel button")) {
    // A number typed with no box in focus is a reading, unless it could be several experiments'.
    const boxes = usable(target.closest(".maxent-panel") ?? document, ".maxent-reading input");
    if (new Set(boxes.map(formOf)).size === 1) boxes[0].focus();
  }
}, true);

// In a list of boxes Enter also moves on to the next.
document.addEventListener("keypress", key => {
  const list = key.key === "Enter" && key.target.closest?.(".maxent-in-turn");
  if (!list || !key.target.matches("input")) return;
  const boxes = usable(list, "input");
  boxes[boxes.indexOf(key.target) + 1]?.focus();
}, true);

document.addEventListener("click", click => {
  const button = click.target.closest?.("button"), form = button && formOf(button);
  if (!form) return;
  if (button.matches(".maxent-record")) {
    swallow(click);
    record(form);
  } else if (button.matches(".maxent-decide")) focusReading(form);
  else post(form, "click", false);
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
