// Says when the server is out of reach, and brings a page of the app back to its run.
// There a kernel ends soon after its connection, so the way back is mostly a reload.

const PROBE_MS = 1000, ANSWER_MS = 10e3, RECONNECT_MS = 3000, PAUSE_MS = 700, LOAD_MS = 90e3;
const OFFLINE = "Offline: the server cannot be reached. Readings that you type are kept, and will " +
  "be stored at the setting on screen. This page comes back by itself.";
const RETURNING = "Offline, and on the way back to the run. You can type on.";
const SIGNED_OUT = "Offline: the app has been restarted. Open the address that it printed, " +
  "and this page comes back too. Readings that you type are kept.";
const inApp = "voila" in document.body.dataset;
const config = () => JSON.parse(document.getElementById("jupyter-config-data")?.text ?? "{}");
const standIn = () => document.querySelector(".maxent-stand-in");
const overdue = age => typingForms().some(form => isOverdue(form, age));

let answer = 200, probed = 0, probing = false;  // the answer is an HTTP status, or 0 for none
const probe = async () => {
  const { baseUrl, kernelId } = config();
  if (baseUrl === undefined || probing || Date.now() - probed < PROBE_MS) return;
  [probing, probed] = [true, Date.now()];
  const address = `${baseUrl}api/${inApp ? `kernels/${kernelId}` : "status"}`;
  const options = { cache: "no-store", signal: AbortSignal.timeout(ANSWER_MS) };
  answer = await fetch(address, options).then(({ status }) => status < 500 ? status : 0, () => 0);
  probing = false;
};

// The headline is about to move on, but a reading that is half typed belongs to its present setting.
const holdSetting = form => {
  const boxes = every(form, ".maxent-override input"), { shown } = receiptOf(form);
  const isFilled = box => box.value;
  if (!shown || boxes.some(isFilled) || !usable(form, READING).some(isFilled)) return;
  boxes.forEach((box, k) => write(box, (box.typed = shown[k])));
};

const banner = Object.assign(document.createElement("p"), { className: "maxent-offline" });
banner.role = "alert";
const say = text => {
  if (offline && !text) typingForms().forEach(holdSetting);
  offline = Boolean(text);
  if (banner.textContent !== text) banner.textContent = text;
  if (offline !== banner.isConnected) offline ? document.body.append(banner) : banner.remove();
};

// A new page takes seconds to load. Meanwhile launcher/app.py shows this copy of the controls.
let left = 0, lastKey = 0;
window.addEventListener("beforeunload", () => { left = Date.now(); });  // Voilà ends the kernel
document.addEventListener("keydown", () => { lastKey = Date.now(); }, true);
const reload = () => {
  if (Date.now() - left < LOAD_MS || Date.now() - lastKey < PAUSE_MS) return;
  left = Date.now();
  const controls = standIn() ?? document.querySelector(".maxent-controls");
  const sheet = document.querySelector(".maxent-sheet style");
  if (controls && usable(controls, READING).length)
    tabStore.maxentStandIn = standIn()?.outerHTML ?? `<div class="maxent-stand-in">
      <div class="maxent-sheet">${sheet.outerHTML}</div>${controls.outerHTML}</div>`;
  location.reload();
};

if (standIn()) {
  delete tabStore.maxentStandIn;
  say(RETURNING);
  restoreDrafts();
  usable(standIn(), READING)[0]?.focus();
  const real = selector => usable(document, `:is(${selector}):not(.maxent-stand-in *)`);
  const relieve = () => {
    if (!standIn()) return;
    watcher.disconnect();
    holdSetting(standIn().querySelector(".maxent-form"));
    noteDrafts(standIn());
    standIn().remove();
    restoreDrafts();
    real(READING)[0]?.focus();
  };
  // The page is built piece by piece, and may turn out to have no box for a reading.
  const watcher = new MutationObserver(() => {
    if (real(READING).length) relieve();
    else if (real(".maxent-standing, .maxent-start").length) setTimeout(relieve, RECONNECT_MS);
  });
  watcher.observe(document.body, { subtree: true, childList: true, attributes: true });
}

let broke = false, troubledSince = Date.now();
const watchApp = () => {
  const kernel = window.jupyterapp?.widgetManager?.kernel;
  const restarted = document.querySelector(".maxent-panel.jupyter-widgets-disconnected");
  const cut = standIn() || restarted || (kernel && kernel.connectionStatus !== "connected");
  const reachable = [200, 404].includes(answer);
  broke ||= !reachable || Boolean(cut && !standIn());
  // A message that was on its way as the connection broke stops its widget from sending more.
  const stuck = broke && overdue(RECONNECT_MS);
  if (!reachable || !(cut || stuck)) troubledSince = Date.now();
  const patience = standIn() && !broke ? LOAD_MS : RECONNECT_MS;
  if (answer === 404 || Date.now() - troubledSince > patience) reload();
  if (!answer) say(OFFLINE);
  else if (!reachable) say(SIGNED_OUT);
  else say(cut || left || answer === 404 ? RETURNING : "");
  probe();
};

// JupyterLab reconnects by itself, and is only asked while a reading waits.
const watchLab = () => {
  say(answer ? "" : OFFLINE);
  if (offline || overdue(TICK_MS)) probe();
};
setInterval(inApp ? watchApp : watchLab, TICK_MS);

// Back and Forward tell the kernel the address; setup/address.py has the other end.
window.addEventListener("popstate", () => {
  const box = document.querySelector(".maxent-address input");
  if (inApp && box) write(box, `${location.search}&at=${Date.now()}`);
});
