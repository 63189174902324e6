// The scripts of this folder do what cannot wait for the kernel, or must go on without it.
// panel.py joins them. They run when a panel's style sheet has loaded, and `this` is that sheet.

// JupyterLab takes plain keys for its own shortcuts unless a text box has the focus: an arrow
// moves to another cell, "x" cuts this one, and "00" restarts the kernel.
this.closest(".maxent-panel")?.addEventListener("keydown", key => {
  const runsCell = key.key === "Enter" && key.shiftKey && key.target.matches(".maxent-panel");
  if (!(key.ctrlKey || key.metaKey || key.altKey || runsCell)) key.stopPropagation();
});
if (window.maxentKeys) return;
window.maxentKeys = true;

const KEPT_POSTS = 50, TICK_MS = 250;
const every = (root, selector) => [...root.querySelectorAll(selector)];
const usable = (root, selector) =>
  every(root, selector).filter(box => box.offsetParent && !box.disabled);
const formOf = node =>
  node.closest?.(".jupyter-widgets-disconnected") ? null : node.closest?.(".maxent-form");
const tagOf = (node, name) =>
  node.closest(`[class*="maxent-${name}-"]`)?.className.match(`maxent-${name}-(\\S+)`)[1];
const write = (box, text) => {
  box.value = text;
  box.dispatchEvent(new Event("change", { bubbles: true }));
};
const swallow = event => { event.preventDefault(); event.stopPropagation(); };

const postedBoxes = form => every(form, ".maxent-posted input");
const textsOf = form =>
  Object.fromEntries(postedBoxes(form).map(box => [tagOf(box, "box"), box.value]));

// Sends the text of all the form's boxes at once; outbox.py has the other end.
const post = (form, ...parts) => {
  const outbox = form.querySelector(".maxent-outbox input");
  const posts = JSON.parse(outbox.value || "[]").slice(-KEPT_POSTS);
  write(outbox, JSON.stringify([...posts, [(posts.at(-1)?.[0] ?? 0) + 1, ...parts]]));
};

// A frame may be denied the browser's storage. What it keeps then lasts as long as the page.
const storage = name => {
  try { return window[name] ?? {}; } catch { return {}; }
};
const browserStore = storage("localStorage"), tabStore = storage("sessionStorage");
