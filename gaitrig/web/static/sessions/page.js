// The list of sessions, and correcting a session's fields.

import { get, post } from "../api.js";
import { $, ask, el, fill, notify } from "../dom.js";
import { linkTo, nextStep, readTrial, stateOf, watchSessions, writeTrial } from "../trial.js";

const labellingOnly = !$("details");
const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
let sessions = [];

function row(session) {
  const { name, state, trial = {}, raters = [] } = session;
  const joined = (...parts) => parts.filter(Boolean).join(" · ");
  const muted = (text) => el("span", { class: "muted small notes" }, text);
  const actions = (...buttons) => el("td", {}, el("div", { class: "row actions" }, buttons));
  const label = state === "complete" && linkTo("/label", "Label", name);
  if (labellingOnly) return el("tr", {}, el("td", {}, el("b", {}, name)), actions(label));
  const created = Date.parse(session.created);
  const number = trial.trial && `no. ${trial.trial}`;
  const speed = trial.belt_speed_km_h && `${trial.belt_speed_km_h} km/h`;
  return el(
    "tr",
    {},
    el("td", {}, el("b", {}, name), muted(created && dates.format(created))),
    el("td", {}, trial.participant, muted(trial.visit && `visit ${trial.visit}`)),
    el("td", {}, joined(trial.condition, number, speed), muted(trial.notes)),
    el("td", {}, raters.join(", ") || muted("none")),
    el("td", {}, stateOf(session)),
    actions(
      nextStep(session),
      label,
      state === "complete" && linkTo("/review", "Review", name),
      state !== "broken" && el("button", { onclick: () => correct(name) }, "Edit"),
    ),
  );
}

function correct(name) {
  const session = sessions.find((other) => other.name === name);
  const form = $("details").querySelector("form");
  $("details-name").textContent = name;
  form.reset();
  writeTrial(form, session.trial);
  form.aborted.checked = Boolean(session.aborted);
  const before = readTrial(form);
  ask($("details"), async () => {
    const decide = (decision) =>
      post("decisions", { session: name }, { ...decision, why: form.why.value });
    const changed = Object.entries(readTrial(form)).filter(
      ([field, value]) => value !== before[field],
    );
    if (changed.length) await decide({ type: "correction", fields: Object.fromEntries(changed) });
    if (form.aborted.checked && !session.aborted) await decide({ type: "abort" });
    if (!form.aborted.checked && session.aborted)
      await decide({ type: "withdrawal", target: session.aborted });
    show(await get("sessions"));
  });
}

function show(fresh) {
  sessions = fresh;
  const words = $("search").value.toLowerCase().split(/\s+/);
  const fits = ({ name, trial }) =>
    words.every((word) =>
      [name, ...Object.values(trial ?? {})].join(" ").toLowerCase().includes(word),
    );
  $("loading").hidden = true;
  $("list").hidden = !sessions.length;
  $("none").hidden = sessions.length > 0;
  fill($("rows"), sessions.filter(fits).map(row));
}

$("search").oninput = () => show(sessions);
watchSessions(show, notify);
