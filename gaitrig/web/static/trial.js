// A session's fields, its state and what can be done with it: shared by the list and Record.

import { address, get, pause, post } from "./api.js";
import { el } from "./dom.js";

/** Keep fetching the sessions. A folder that is slow to list is asked for less often. */
export async function watchSessions(show, onError) {
  for (;;) {
    const start = performance.now();
    await get("sessions").then(show).catch(onError);
    await pause(Math.min(10_000, Math.max(700, 5 * (performance.now() - start))));
  }
}

const fieldsOf = (form) => [...form.querySelectorAll(".trial [name]")];

export function readTrial(form) {
  const value = (input) =>
    input.type !== "number" ? input.value.trim() : input.value === "" ? null : input.valueAsNumber;
  return Object.fromEntries(fieldsOf(form).map((input) => [input.name, value(input)]));
}

export function writeTrial(form, trial) {
  for (const input of fieldsOf(form)) input.value = trial[input.name] ?? "";
}

export function stateOf({ state, task, report, outdated, aborted, simulated, lost, problem }) {
  const chip = (tone, text) => el("span", { class: `chip ${tone}` }, text);
  const line = (...children) => el("div", { class: "progress small" }, ...children);
  const losses = lost?.length && el("div", { class: "bad" }, `Lost: ${lost.join(", ")}`);
  if (task?.state === "running")
    return line(
      el("progress", { value: task.fraction?.toFixed(2) }),
      el("div", { class: "muted" }, task.text),
      losses,
    );
  const [tone, text] = {
    broken: ["bad", "Cannot be read"],
    recording: ["bad", "Recording"],
    collecting: ["warn", "Collecting"],
    unfinished: ["warn", "Interrupted"],
    complete: outdated
      ? ["warn", "Needs a new analysis"]
      : report
        ? ["good", "Analysed"]
        : ["muted", "Not analysed"],
  }[state];
  const trouble = problem ?? (task?.state === "failed" && task.text);
  return line(
    chip(tone, text),
    " ",
    aborted && chip("warn", "Aborted"),
    " ",
    simulated && chip("muted", "Simulated"),
    trouble && el("div", { class: "bad" }, trouble),
    losses,
  );
}

export function linkTo(page, text, name) {
  const href = address(page, { session: name });
  return el("a", { class: "button", href, target: page === "/report" && "_blank" }, text);
}

/** The next step for a session: recover it, analyse it, or read its report. */
export function nextStep({ name, state, task, report, outdated }) {
  const start = (path, text) =>
    el("button", { class: "primary", onclick: () => post(path, { session: name }) }, text);
  if (task?.state === "running") return null;
  if (state === "unfinished" && "rig" in document.body.dataset) return start("recovery", "Recover");
  if (state === "unfinished")
    return el("span", { class: "muted small" }, "To recover it, serve with --rig");
  if (state !== "complete") return null;
  return report && !outdated ? linkTo("/report", "Report", name) : start("analysis", "Analyse");
}
