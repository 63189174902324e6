// From a click on another sample until its dashboard is here, a typed reading belongs to neither.
// It is then handed to the sample on screen, where it waits for Enter. switching.py has the other end.

const SWITCH_MS = 20e3;
let switching = null;
const typedAhead = Object.assign(document.createElement("p"), { className: "maxent-offline" });
const arrivalIn = page => page.querySelector(".maxent-arrival i")?.dataset ?? {};

// `behind` is a form whose readings go first. If one of them is refused, the click is dropped.
const beginSwitch = (page, button, behind) => {
  const typed = switching?.typed ?? "";
  switching = { page, button, behind, typed, turn: arrivalIn(page).turn, since: Date.now() };
};

const endSwitch = () => {
  if (!switching) return;
  const { page, button, behind, typed, turn, since } = switching, arrival = arrivalIn(page);
  const form = typingForms().find(one => page.contains(one) && receiptOf(one).run === arrival.run);
  const isReady = !arrival.run || (form && form.querySelector(READING) && form.querySelector(".maxent-outbox input"));
  const isDropped = behind?.isConnected && queueOf(behind)[0]?.held;
  if (!(arrival.turn !== turn ? isReady : isDropped) && Date.now() - since < SWITCH_MS) return;
  switching = null;
  if (!form) {
    typedAhead.textContent = `No sample was opened, so this is not stored: ${shownAhead(typed)}`;
    return document.addEventListener("click", () => typedAhead.remove(), { once: true });
  }
  typedAhead.remove();
  const boxes = usable(form, READING), lines = typed.split("\n");
  const begun = boxes.length && !boxes[0].value ? lines.pop().split("\t").slice(0, boxes.length) : [];
  begun.forEach((text, k) => text && write(boxes[k], (boxes[k].typed = text)));
  const held = lines.filter(line => line.trim()).map(line => heldEntry(form, line.split("\t")));
  if (held.length) keepQueue(form, [...queueOf(form), ...held]);
  advance(form);
  if (typed || [button, document.body].includes(document.activeElement))
    boxes[Math.max(begun.length - 1, 0)]?.focus({ preventScroll: true });
};
setInterval(endSwitch, TICK_MS);

const heldEntry = (form, numbers) => {
  const texts = Object.fromEntries(Object.keys(textsOf(form)).map(place => [place, ""]));
  placesOf(form, ".maxent-recording").forEach((place, k) => { texts[place] = numbers[k] ?? ""; });
  const facts = { id: `${PAGE}-${++entries}`, page: PAGE, time: Date.now() };
  return { ...facts, cause: "reading", texts, reading: numbers.join(" "), held: true, early: true };
};

const shownAhead = typed => typed.trim().replaceAll("\n", "; ");

window.addEventListener("keydown", press => {
  endSwitch();
  const { key, target } = press;
  if (!switching || press.ctrlKey || press.metaKey || press.altKey || press.isComposing) return;
  const isOurs = target === document.body || switching.page.contains(target);
  if (!isOurs || (target.matches(TEXT_BOX) && !target.closest(".maxent-controls"))) return;
  const { typed } = switching, begun = /[^\n]$/.test(typed);
  if (begun && key === "Backspace") switching.typed = typed.slice(0, -1);
  else if (begun && key === "Tab") switching.typed += "\t";
  else if (key === "Enter") switching.typed += begun ? "\n" : "";
  else if (begun ? key.length === 1 : STARTS_NUMBER.test(key)) switching.typed += key;
  else return;
  press.preventDefault();
  press.stopImmediatePropagation();
  typedAhead.textContent = `Opening the sample. Typed meanwhile: ${shownAhead(switching.typed)}`;
  if (switching.typed) document.body.append(typedAhead);
}, true);
