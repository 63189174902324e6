// A reading that has left its box waits here, in the browser's storage, until the kernel says that
// it is stored. Readings go one at a time, so none can pass one that is refused, and after a broken
// connection only the first is in doubt. controls/receipt.py has the other end.

const PAGE = Math.random().toString(36).slice(2);
const SLOW_MS = 1500, STALE_MS = 3600e3;
const EARLY = "You typed a reading before this sample was on screen. Check the sample and the " +
  "setting: Enter stores it. To drop it, empty the box first.";
let offline = false, entries = 0, lastForm = null;
const deferred = new Map();  // buttons that were pressed behind a reading, by their entry's id

const receiptOf = form =>
  JSON.parse(form.querySelector(".maxent-receipt i")?.dataset.receipt ?? "{}");
const queueKey = form => `maxent-typed-${receiptOf(form).run}`;
const queueOf = form => JSON.parse(browserStore[queueKey(form)] ?? "[]");
const keepQueue = (form, queue) => {
  if (queue.length) browserStore[queueKey(form)] = JSON.stringify(queue);
  else delete browserStore[queueKey(form)];
};
const typingForms = () => every(document, ".maxent-receipt").map(formOf).filter(Boolean);
const waitingIn = form => queueOf(form).filter(entry => !entry.held);
const isOverdue = (form, age) => Date.now() - waitingIn(form)[0]?.time > age;
const placesOf = (form, selector) => every(form, `${selector} input`).map(box => tagOf(box, "box"));

// `entry` has a `cause` and `texts`; one with a `reading` is kept until it is stored.
const enqueue = (form, entry) => {
  const queue = queueOf(form), id = `${PAGE}-${++entries}`;
  entry = { ...entry, id, page: PAGE, time: Date.now(), shown: receiptOf(form).shown };
  if (queue.length) entry.pointed = false;  // by its turn, the kernel's boxes will have moved on
  const headline = form.closest(".maxent-controls").querySelector(".maxent-suggestion b");
  if (isOverdue(form, SLOW_MS) && headline.textContent.includes("=")) pin(form, entry);
  if (isReturned(form, queue) && entry.reading) queue[0] = entry;
  else if (!queue[0]?.held) queue.push(entry);
  else if (entry.reading) queue.push({ ...entry, held: true });
  else queue.unshift(entry);
  keepQueue(form, queue);
  lastForm = form;
  form.watcher ??= new MutationObserver(() => advance(form));
  form.watcher.observe(form.querySelector(".maxent-receipt"), { subtree: true, childList: true });
  return id;
};

// Cut off from the kernel, the user saw no further suggestion: the reading is of the one on screen.
const pin = (form, entry) => {
  const places = placesOf(form, ".maxent-override");
  entry.pointed = false;
  if (!entry.reading || !entry.shown || places.some(place => entry.texts[place].trim())) return;
  places.forEach((place, k) => { entry.texts[place] = entry.shown[k]; });
  entry.pinned = true;
};

const advance = form => {
  const receipt = receiptOf(form), here = `${PAGE} ${receipt.kernel}`;
  if (form.key !== queueKey(form) && browserStore[form.key]) {  // the run has a new name
    browserStore[queueKey(form)] = browserStore[form.key];
    delete browserStore[form.key];
  }
  form.key = queueKey(form);
  let queue = queueOf(form);
  if (queue.length && queue[0].id === receipt.id && !queue[0].held) {
    if (receipt.stored) queue.shift();
    else for (const entry of queue) entry.held = true;
  }
  const isLate = entry => offline || entry.page !== PAGE;
  queue = queue.filter(entry => entry.reading || !(entry.held || isLate(entry)));
  for (const entry of queue.filter(isLate)) pin(form, entry);
  // A file of this name may hold another run by now, so the user must confirm.
  if (!offline && queue[0]?.page !== PAGE && Date.now() - queue[0]?.time > STALE_MS)
    for (const entry of queue) entry.held = true;

  while (receipt.open && !offline && queue.length && !queue[0].held && queue[0].to !== here) {
    const first = queue[0], { id, pinned, pointed, since } = first;
    if (first.reading) Object.assign(first, { to: here, since: since ?? receipt.events });
    else queue.shift();
    keepQueue(form, queue);
    const age = (Date.now() - first.time) / 1000;
    if (first.cause === "press") press(deferred.get(id));
    else post(form, first.cause, first.texts, { id: first.reading && id, pinned, pointed, since, age });
  }
  keepQueue(form, queue);
  if (queue[0]?.held && !isReturned(form, queue)) giveBack(form, queue[0]);
  listWaiting(form, queue);
};

let pressing = false;
const press = button => {
  pressing = true;
  button?.click();
  pressing = false;
};

// A held reading returns to its boxes once they are free, where Enter sends it anew.
const isReturned = (form, queue = queueOf(form)) => queue[0]?.held && form.returned === queue[0].id;
const giveBack = (form, entry) => {
  const boxes = usable(form, ".maxent-recording input");
  if (!boxes.length || boxes.some(box => box.value)) return;
  for (const box of postedBoxes(form)) if (!box.value) write(box, entry.texts[tagOf(box, "box")]);
  Object.assign(form, { returned: entry.id, untouched: true });
};

// Whoever types straight on has not seen it return, and their digits must not join it.
const makeRoom = form => {
  if (!form.untouched || !isReturned(form)) return;
  for (const box of postedBoxes(form)) write(box, "");
  form.returned = null;
};

const dropReturned = form => {
  if (!isReturned(form)) return false;
  keepQueue(form, queueOf(form).slice(1));
  advance(form);
  return true;
};

const listWaiting = (form, queue) => {
  const listed = queue.slice(isReturned(form, queue) ? 1 : 0).filter(entry => entry.reading);
  const [first] = listed, controls = form.closest(".maxent-controls");
  const why = first?.held ? "Each comes back into the box in turn, where Enter stores it."
    : offline ? "They are kept in this browser."
    : isOverdue(form, SLOW_MS) && "Waiting for the kernel. A reload loses none of them.";
  const readings = listed.map(entry => entry.reading).join("; ");
  const early = queue[0]?.early ? EARLY : "";
  const text = (early + (first && why ? ` Not stored yet: ${readings}. ${why}` : "")).trim();
  const line = controls.querySelector(".maxent-waiting p");
  if (line && line.textContent !== text) line.textContent = text;
  controls.toggleAttribute("data-unsaved", Boolean(text || offline || queue[0]?.held));
};

// Views of one run share its queue, and one of them serves it.
setInterval(() => {
  const forms = typingForms().filter(form => offline || receiptOf(form).open);
  const serving = new Map(forms.map(form => [queueKey(form), form]));
  if (forms.includes(lastForm)) serving.set(queueKey(lastForm), lastForm);
  for (const form of forms)
    if (serving.get(queueKey(form)) === form) advance(form);
    else listWaiting(form, queueOf(form));
}, TICK_MS);
