// The Review page: one cursor for the video and all sources, the disagreements, and exclusions.

import { get, post } from "../api.js";
import { $, bindKeys, colour, el, fill, notify } from "../dom.js";
import { Player } from "../player.js";
import { GLYPHS, Timeline, eventName } from "../timeline.js";
import { nextStep, stateOf, watchSessions } from "../trial.js";
import { drawSkeleton, marksRow, pressureRow, sourceRow } from "./rows.js";

const player = await Player.open();
const hasVideo = player.cameras.length > 0;
const form = $("exclude");
const skeletons = new Map();
let review = await get("review");
let cursor = 0;
let picked = -1;
let showsSkeleton = true;

const timeline = new Timeline($("timeline"), review.extent_s, (time) =>
  hasVideo ? player.seek(time) : moveCursor(time),
);
const comparison = () => review.comparisons[$("comparison").selectedIndex];

function moveCursor(time) {
  cursor = time;
  timeline.moveTo(time);
}

/** Go to the first frame in which the event has happened. */
function pick(index) {
  const item = comparison()?.items[index];
  if (!item) return;
  picked = index;
  showDisagreements();
  $("disagreements").children[index].scrollIntoView({ block: "nearest" });
  if (hasVideo) player.go(player.camera.after(item.time_s));
  else moveCursor(item.time_s);
}

function showDisagreements() {
  const { items = [], summary } = comparison() ?? {};
  const entry = (item, index) => {
    const ms = Math.round(item.difference_ms);
    const difference = `${["−", "", "+"][Math.sign(ms) + 1]}${Math.abs(ms)} ms`;
    const [tone, text] = {
      missed: ["bad", "Missed"],
      extra: ["warn", "Extra"],
      matched: ["", difference],
    }[item.outcome];
    const parts = [
      el("span", { class: `chip ${tone}` }, text),
      el("span", { class: item.side }, `${GLYPHS[item.kind]} ${eventName(item)}`),
      el("span", { class: "muted" }, `${item.time_s.toFixed(2)} s`),
    ];
    const attributes = { "aria-current": index === picked, title: item.reason || null };
    return el("li", {}, el("button", { ...attributes, onclick: () => pick(index) }, parts));
  };
  const nothing = review.sources.length
    ? "There is only one source. Add labels to compare it with."
    : "Analyse the session first.";
  $("summary").textContent = summary ?? nothing;
  fill($("disagreements"), items.map(entry));
  timeline.ticks = items.filter((item) => item.outcome !== "matched").map((item) => item.time_s);
  timeline.draw();
}

function showSpans() {
  const { exclusions, window: steady, extent_s } = review;
  const [first, last] = extent_s;
  const band = (start_s, end_s, tone) => ({
    start_s,
    end_s,
    fill: `${colour(tone)}2c`,
    strong: `${colour(tone)}80`,
  });
  const outside = steady
    ? [band(first, steady.start_s, "muted"), band(steady.end_s ?? last, last, "muted")]
    : [];
  const draft =
    form.start_s.value &&
    band(form.start_s.valueAsNumber, form.end_s.value ? form.end_s.valueAsNumber : cursor, "warn");
  timeline.bands = [
    ...outside,
    ...exclusions.map((span) => band(span.start_s, span.end_s, "bad")),
    ...(draft ? [draft] : []),
  ];
  const entry = (id, when, why) => {
    const undo = el(
      "button",
      { class: "push", "data-id": id, onclick: () => decide({ type: "withdrawal", target: id }) },
      "Restore",
    );
    return el("li", { class: "row small" }, el("span", {}, el("b", {}, when), " ", why), undo);
  };
  const span = ({ start_s, end_s }) => `${start_s.toFixed(2)}–${(end_s ?? last).toFixed(2)} s`;
  fill(
    $("exclusions"),
    steady && entry(steady.id, `Outside ${span(steady)}`, "not at steady speed"),
    exclusions.map((exclusion) => entry(exclusion.id, span(exclusion), exclusion.why)),
  );
}

function show() {
  const { traces, sources, marks, comparisons } = review;
  const chosen = $("comparison").value;
  fill(
    $("comparison"),
    comparisons.map(({ title }) => el("option", {}, title)),
  );
  $("comparison").selectedIndex = Math.max(
    0,
    comparisons.findIndex(({ title }) => title === chosen),
  );
  $("comparison").hidden = !comparisons.length;
  const shown = sources.filter(
    ({ name, main }) => main || $("all-sources").checked || comparison()?.sources.includes(name),
  );
  timeline.rows = [
    Object.keys(traces).length && pressureRow(traces),
    ...shown.map(sourceRow),
    marks.length && marksRow(marks),
  ].filter(Boolean);
  showSpans();
  showDisagreements();
}

let reloads = 0;

async function reload() {
  const own = ++reloads;
  const fresh = await get("review");
  if (own !== reloads) return;
  review = fresh;
  picked = -1;
  skeletons.clear();
  show();
  player.redraw();
}

/** A decision changes the figures, so the analysis follows at once. */
async function decide(decision) {
  await post("decisions", {}, decision);
  await reload();
  await post("analysis");
}

/** A quick analysis can begin and end unseen, so it is told by the report's date. */
async function followAnalysis([own]) {
  if (own.report !== review.report && own.task?.state !== "running") await reload();
  fill($("analysis"), stateOf(own), nextStep(own));
}

player.overlay = (context, scale) => {
  const { camera, frame } = player;
  if (!skeletons.has(camera)) {
    skeletons.set(camera, {});
    get("landmarks", { camera: camera.name }).then((tracks) => {
      skeletons.set(camera, tracks);
      player.redraw();
    });
  }
  const points = Object.entries(skeletons.get(camera)).map(([name, track]) => [name, track[frame]]);
  if (showsSkeleton) drawSkeleton(context, scale, Object.fromEntries(points));
};
player.addEventListener("frame", () => {
  cursor = player.time;
  showSpans();
  timeline.moveTo(cursor);
});

const setEnd = (input) => () => {
  input.value = cursor.toFixed(3);
  form.oninput();
  if (input === form.end_s) form.why.focus();
};
const keys = {
  ...(hasVideo && player.keys),
  "Ctrl+ArrowLeft": () => pick(picked - 1),
  "Ctrl+ArrowRight": () => pick(picked + 1),
  i: setEnd(form.start_s),
  o: setEnd(form.end_s),
  s: () => {
    showsSkeleton = !showsSkeleton;
    player.redraw();
  },
  "?": () => $("keys").showModal(),
};
bindKeys((name) => keys[name]);
$("show-keys").onclick = keys["?"];
$("comparison").onchange = () => {
  picked = -1;
  $("comparison").blur();
  show();
};
$("all-sources").onchange = show;
form.oninput = () => {
  showSpans();
  timeline.draw();
};
form.onsubmit = async (event) => {
  event.preventDefault();
  const [start_s, end_s] = [form.start_s.valueAsNumber, form.end_s.valueAsNumber].sort(
    (a, b) => a - b,
  );
  await decide({ type: "exclusion", start_s, end_s, why: form.why.value });
  form.reset();
  form.oninput();
  document.activeElement.blur();
};

for (const part of document.querySelectorAll(".views, .transport")) part.hidden = !hasVideo;
show();
if (hasVideo) await player.go(0);
watchSessions(followAnalysis, notify);
