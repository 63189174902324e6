// What is typed and not yet sent outlives a reload. A line of boxes is known by its class "draft-…".

const DRAFT_BOXES = '[class*="maxent-draft-"] .maxent-entry input';
const drafts = JSON.parse(tabStore.maxentDrafts ?? "{}");
const draftKey = box => `${tagOf(box, "draft")} ${box.labels[0]?.textContent}`;

document.addEventListener("input", ({ target }) => { target.typed = target.value; }, true);

const noteDrafts = root => {
  for (const box of every(root, DRAFT_BOXES)) {
    if (box.disabled || !box.value || box.typed !== box.value) continue;
    const tab = box.closest(".maxent-tabs")?.querySelector(".lm-mod-current").textContent;
    drafts[draftKey(box)] = { text: box.value, tab };
  }
};
window.addEventListener("pagehide", () => {
  noteDrafts(document);
  tabStore.maxentDrafts = JSON.stringify(drafts);
});

// A tab's view is only built when it is opened.
const openTab = title => {
  const tab = every(document, ".maxent-tabs .lm-TabBar-tab").find(t => t.textContent === title);
  if (!tab || tab.matches(".lm-mod-current")) return Boolean(tab);
  const focused = document.activeElement;
  tab.focus({ preventScroll: true });
  tab.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", bubbles: true }));
  focused.focus({ preventScroll: true });
  return true;
};

const restoreDrafts = () => {
  if (!Object.keys(drafts).length) return;
  for (const draft of Object.values(drafts)) if (draft.tab && openTab(draft.tab)) delete draft.tab;
  for (const box of every(document, DRAFT_BOXES)) {
    const draft = drafts[draftKey(box)];
    delete drafts[draftKey(box)];
    if (draft && !box.disabled && !box.typed) write(box, (box.typed = draft.text));
  }
};
setInterval(restoreDrafts, TICK_MS);
