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

function announce(state, headline, lines) {
  $("banner").dataset.state = state;
  $("headline").textContent = headline;
  fill(
    $("reasons"),
    lines.map((line) => el("li", {}, line)),
  );
  document.title = `${headline} · gaitrig`;
}

function showBanner({ recording, alarms, reasons, check }) {
  if (alarms.length)
    announce("alarm", recording ? "Check the rig" : "The recording stopped", alarms);
  else if (recording) announce("recording", "Recording", [recording.name]);
  else if (check?.cue)
    announce("checking", check.cue, [
      check.left_s ? `${Math.ceil(check.left_s)} s to go. Or simply keep walking.` : "",
    ]);
  else if (reasons.length) announce("waiting", "Not ready", reasons);
  else if (check?.findings.some(({ passed }) => passed === false))
    announce("waiting", "Ready, but the check failed", ["Mend what it names, and run it again."]);
  else
    announce("ready", "Ready", [
      "Every node answers, every device delivers, and the clocks are known.",
    ]);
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
  const sign = (passed) =>
    el(
      "b",
      { class: passed ? "good" : passed === null ? "warn" : "bad" },
      passed ? "✓" : passed === null ? "?" : "✕",
    );
  $("check").disabled = Boolean(check?.cue) || reasons.length > 0;
  $("check-help").hidden = check?.findings.length > 0;
  fill(
    $("findings"),
    (check?.findings ?? []).map(({ passed, text }) => el("li", {}, sign(passed), text)),
  );
}

async function refresh() {
  const before = rig;
  rig = await get("rig", {}, { signal: AbortSignal.timeout(SILENCE_MS) });
  if (rig.recording) writeTrial(form, rig.recording.trial);
  else if (!before || before.recording) {
    showLatest(await get("sessions"));
    carryOver(sessions[0]?.trial);
  }
  showBanner(rig);
  if (rig.recording) showRecording(rig.recording);
  fill(
    $("warnings"),
    rig.warnings.map((warning) => el("li", {}, warning)),
  );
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
  announce("alarm", "No contact", [
    error.message,
    ...(rig?.recording
      ? ["The nodes record on. If gaitrig has stopped, start it again and choose Recover."]
      : []),
  ]);
  $("start").disabled = true;
}

function showLatest(fresh) {
  sessions = fresh.filter(({ trial }) => trial);
  const shown = sessions.filter(
    ({ state }, index) => state === "unfinished" || (index < LATEST && state !== "recording"),
  );
  const entry = (session) => {
    return el(
      "li",
      {},
      el("div", {}, el("b", { class: "small" }, session.name), stateOf(session)),
      nextStep(session),
    );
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
const note = (what) => (event) => rig?.recording && !event.repeat && post("rig/note", { what });
for (const what of Object.values(notes)) $(what).onclick = note(what);
bindKeys((key) => notes[key] && note(notes[key]));

// An alarm is of no use on a screen that has gone dark.
const stayAwake = () => navigator.wakeLock?.request().catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();

repeat(100, refresh, lostContact);
watchSessions(showLatest, () => {});
