// The Record page. The recording lives in the server: this page only shows it and sends commands.

import { get, post, repeat } from "../api.js";
import { $, bindKeys, el, fill } from "../dom.js";
import { nextStep, readTrial, stateOf, watchSessions, writeTrial } from "../trial.js";
import { showFeet, showNodes, showPreviews } from "./live.js";

const LATEST = 4;
const SILENCE_MS = 4000;
const form = $("trial");
let rig = null;
let sessions = [];
let starting = false;
let carriedFrom;

const clock = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

const listItem = (text) => el("li", {}, text);

/** The banner's state, its headline, and the lines below that. */
function verdict({ recording, alarms, reasons, check }) {
  if (alarms.length)
    return ["alarm", recording ? "Check the rig" : "The recording stopped", alarms];
  if (recording) return ["recording", "Recording", [recording.name]];
  if (check?.cue) {
    const hint = `For ${Math.ceil(check.left_s)} s. Or simply keep walking.`;
    return ["checking", check.cue, check.left_s ? [hint] : []];
  }
  if (reasons.length) return ["waiting", "Not ready", reasons];
  const findings = check?.findings ?? [];
  const texts = (outcome) => findings.filter((f) => f.passed === outcome).map((f) => f.text);
  if (texts(false).length) return ["waiting", "Ready, but the check failed", texts(false)];
  if (texts(null).length) return ["waiting", "Ready, but the check could not tell", texts(null)];
  const line = findings.length
    ? "The check passed: left is left."
    : "Every node answers, every device delivers, and the clocks are known.";
  return ["ready", "Ready", [line]];
}

function announce(state, headline, lines) {
  $("banner").dataset.state = state;
  $("headline").textContent = headline;
  fill($("reasons"), lines.map(listItem));
  document.title = `${headline} · gaitrig`;
}

function showBanner() {
  const { recording, alarms, reasons, check } = rig;
  announce(...verdict(rig));
  const halted = !recording && alarms.length > 0;
  $("start").hidden = Boolean(recording) || halted;
  $("start").disabled = starting || reasons.length > 0 || Boolean(check?.cue);
  $("stop").hidden = !$("start").hidden;
  $("stop").textContent = halted ? "Seen" : "Stop";
  $("figures").hidden = $("during").hidden = !recording;
  $("before").hidden = form.querySelector("fieldset").disabled = Boolean(recording);
}

function showRecording({ elapsed_s, steps, cadence, lost_frames, marks, window: steady, aborted }) {
  $("elapsed").textContent = clock(elapsed_s);
  $("steps").textContent = steps ?? "–";
  $("cadence").textContent = cadence?.toFixed(0) ?? "–";
  $("lost").textContent = lost_frames;
  $("lost").className = lost_frames ? "warn" : "";
  const open = steady && steady.end_s === null;
  $("window").firstChild.textContent =
    `Steady speed ${open ? "ends" : steady ? "begins anew" : "begins"}`;
  $("abort").firstChild.textContent = aborted ? "Take the abort back" : "Flag the trial as aborted";
  fill(
    $("noted"),
    steady &&
      el(
        "div",
        { class: "good" },
        `Steady from ${clock(steady.start_s)}${open ? "" : ` to ${clock(steady.end_s)}`}`,
      ),
    marks.length &&
      el("div", {}, `Marked at ${marks.map(({ time_s }) => clock(time_s)).join(", ")}`),
    aborted &&
      el("div", { class: "warn" }, "Aborted. Its data are kept, and studies leave it out."),
  );
}

function showCheck({ check, reasons }) {
  const signs = { true: ["good", "✓"], null: ["warn", "?"], false: ["bad", "✕"] };
  const sign = (passed) => el("b", { class: signs[passed][0] }, signs[passed][1]);
  $("check").disabled = Boolean(check?.cue) || reasons.length > 0;
  $("check-help").hidden = check?.findings.length > 0;
  fill(
    $("findings"),
    (check?.findings ?? []).map(({ passed, text }) => el("li", {}, sign(passed), text)),
  );
}

async function refresh() {
  const fresh = await get("rig", {}, { signal: AbortSignal.timeout(SILENCE_MS) });
  if (fresh.recording) writeTrial(form, fresh.recording.trial);
  else if (!rig || rig.recording) {
    showLatest(await get("sessions"));
    carryOver(sessions[0]?.trial);
  }
  rig = fresh;
  showBanner();
  if (rig.recording) showRecording(rig.recording);
  fill($("warnings"), rig.warnings.map(listItem));
  showCheck(rig);
  showNodes(rig);
  showFeet(rig.feet);
  const streams = rig.nodes
    .flatMap(({ devices }) => devices.map(({ stream }) => stream))
    .filter(Boolean);
  showPreviews(streams.filter(({ kind }) => kind === "camera").map(({ name }) => name));
  $("simulated").hidden = !streams.some(({ simulated }) => simulated);
}

function lostContact(error) {
  const advice = "The nodes record on. If gaitrig has stopped, start it again and choose Recover.";
  announce("alarm", "No contact", rig?.recording ? [error.message, advice] : [error.message]);
  $("start").disabled = true;
}

function showLatest(fresh) {
  sessions = fresh.filter(({ trial }) => trial);
  const shown = sessions.filter(
    ({ state }, index) => state === "unfinished" || (index < LATEST && state !== "recording"),
  );
  const entry = (session) => {
    const name = el("b", { class: "small" }, session.name);
    return el("li", {}, el("div", {}, name, stateOf(session)), nextStep(session));
  };
  $("after").hidden = !shown.length;
  fill($("latest"), shown.map(entry));
}

/** A participant's next trial is like the last, with the next number and no notes. */
function carryOver(last) {
  const next = (trial) =>
    trial.replace(/\d+$/, (number) => String(Number(number) + 1).padStart(number.length, "0"));
  writeTrial(form, last ? { ...last, trial: next(last.trial), notes: "" } : { trial: "1" });
  carriedFrom = last?.participant;
}

form.participant.onchange = () => {
  const participant = form.participant.value.trim();
  const known = sessions.find(({ trial }) => trial.participant === participant);
  if (known) return carryOver(known.trial);
  // Someone new must not inherit another's body.
  const own = { height_m: null, mass_kg: null, affected_side: "", footwear: "", trial: "1" };
  if (carriedFrom !== undefined) writeTrial(form, { ...readTrial(form), ...own });
  carriedFrom = undefined;
};

// Enter in a field must not start a recording.
form.onkeydown = (event) => {
  if (event.key === "Enter" && event.target.matches("input")) event.preventDefault();
};
form.onsubmit = async (event) => {
  event.preventDefault();
  starting = $("start").disabled = true;
  await post("rig/start", {}, readTrial(form)).finally(() => (starting = false));
};
// Start and Stop lie in one place, so the second click of a double click must do nothing.
$("start").onclick = (event) => event.detail < 2;
$("stop").onclick = (event) => event.detail < 2 && post("rig/stop");
$("check").onclick = () => post("rig/check");

const notes = { m: "mark", w: "window", x: "abort" };
const note = (what) => () => rig?.recording && post("rig/note", { what });
for (const what of Object.values(notes)) $(what).onclick = note(what);
bindKeys((key) => notes[key] && note(notes[key]));

// An alarm is of no use on a screen that has gone dark.
const stayAwake = () => navigator.wakeLock?.request().catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();

repeat(100, refresh, lostContact);
watchSessions(showLatest, () => {});
