// Keeps the page fresh, shows its times in the reader's zone, and sounds on a new alert.
// The server draws and escapes everything, so no markup is made here.

const PAUSE_MS = 2000;
const TIMEOUT_MS = 10000;

const sound = /** @type {HTMLButtonElement} */ (document.getElementById("sound"));
const stale = /** @type {HTMLElement} */ (document.getElementById("stale"));

/** Each section as the server last sent it, by its id. @type {Map<string, string>} */
const sent = new Map();
/** The keys of the alerts that have been shown. @type {Set<string | null>} */
const shown = new Set();
/** Present while the sound is on. @type {AudioContext | null} */
let audio = null;

/**
 * @param {Date} date
 * @param {boolean} short whether to give the hour and the minute alone
 * @returns {string}
 */
function local(date, short) {
  const dated = !short && date.toDateString() !== new Date().toDateString();
  return date.toLocaleString([], {
    dateStyle: dated ? "medium" : undefined,
    timeStyle: short ? "short" : "medium",
  });
}

/** @param {number} count */
function beep(count) {
  for (let n = 0; audio && n < count; n++) {
    const tone = new OscillatorNode(audio, { frequency: n % 2 ? 660 : 880 });
    tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
    tone.start(audio.currentTime + 0.3 * n);
    tone.stop(audio.currentTime + 0.3 * n + 0.25);
  }
}

/** @param {Document} page */
function show(page) {
  for (const section of page.querySelectorAll("section")) {
    if (sent.get(section.id) !== section.outerHTML) {
      sent.set(section.id, section.outerHTML);
      document.getElementById(section.id)?.replaceWith(section);
    }
  }
  for (const time of /** @type {NodeListOf<HTMLTimeElement>} */ (document.querySelectorAll("main time"))) {
    const text = local(new Date(time.dateTime), time.classList.contains("short"));
    if (time.textContent !== text) time.textContent = text;
  }
  let beeps = 0;
  for (const alert of document.querySelectorAll("[data-alert]")) {
    const key = alert.getAttribute("data-alert");
    if (!shown.has(key)) beeps = Math.max(beeps, alert.hasAttribute("data-test") ? 2 : 10);
    shown.add(key);
  }
  beep(beeps);
  document.title = page.title;
  stale.hidden = true;
  stale.children[0].textContent = new Date().toLocaleString();
}

sound.hidden = false;
sound.addEventListener("click", () => {
  void audio?.close();
  audio = audio ? null : new AudioContext();
  sound.setAttribute("aria-pressed", String(audio !== null));
  beep(1);
});

show(/** @type {Document} */ (document.cloneNode(true)));
for (;;) {
  // A hidden tab's timers may fire only once a minute, so then the server does the waiting.
  const serverWaits = document.hidden && stale.hidden;
  if (!serverWaits) await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  try {
    const reply = await fetch(serverWaits ? "./?wait" : "./", { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!reply.ok) throw new Error(reply.statusText);
    show(new DOMParser().parseFromString(await reply.text(), "text/html"));
  } catch {
    stale.hidden = false;
    document.title = "No answer · cbrx";
  }
}
