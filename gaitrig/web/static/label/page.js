// The Label page: who labels, and which key does what.

import { pause, post, session, site } from "../api.js";
import { $, ask, bindKeys, el, fill } from "../dom.js";
import { Player } from "../player.js";
import { GLYPHS, eventName } from "../timeline.js";
import { Display } from "./display.js";
import { Editor } from "./editor.js";
import { Sheet } from "./sheet.js";

const EVENTS = ["left", "right"].flatMap((side) =>
  Object.keys(GLYPHS).map((kind) => ({ side, kind })),
);
const SIGNED_IN = `signed in to ${site} ${session}`;

/** Open a pass. An assisted one comes with the proposals, which may first have to be found. */
async function open({ rater, pass }) {
  const who = { rater, round: pass === "second" ? 2 : 1 };
  const sheet = await Sheet.open(who);
  if (pass !== "assisted") {
    if (sheet.saved.assisted)
      throw new Error(`${rater} has seen proposals for this video. Choose Assisted.`);
    return { sheet, proposals: [] };
  }
  for (;;) {
    const { events, task } = await post("proposals", who);
    if (events) return { sheet: await Sheet.open(who), proposals: events };
    if (task.state === "failed") throw new Error(task.text);
    $("sign-in").querySelector("[role=status]").textContent =
      `${task.text}: ${Math.floor(100 * task.fraction)}%`;
    await pause(500);
  }
}

/** The choice is kept for this tab and not in its address, so that no link can end a blind pass. */
async function signIn() {
  const kept = JSON.parse(sessionStorage.getItem(SIGNED_IN));
  const reopened = kept && (await open(kept).catch(() => null));
  if (reopened) return reopened;
  const dialog = $("sign-in");
  dialog.querySelector("[name=rater]").value ||= localStorage.getItem("rater") ?? "";
  $("who").onclick = () => dialog.showModal();
  return new Promise((resolve) =>
    ask(dialog, async (form) => {
      const choice = { rater: form.rater.value.trim(), pass: form.pass.value };
      const opened = await open(choice);
      sessionStorage.setItem(SIGNED_IN, JSON.stringify(choice));
      localStorage.setItem("rater", choice.rater);
      resolve(opened);
    }),
  );
}

async function openPlayer() {
  const player = await Player.open();
  await player.go(0);
  return player;
}

function fixedKeys(editor) {
  const { player, sheet } = editor;
  const clicks = {
    unsure: "u",
    delete: "Delete",
    undo: "Ctrl+z",
    redo: "Ctrl+y",
    "show-keys": "?",
  };
  const keys = {
    ...player.keys,
    "Ctrl+ArrowLeft": () => editor.skip(-1),
    "Ctrl+ArrowRight": () => editor.skip(1),
    ",": () => editor.nudge(-1),
    ".": () => editor.nudge(1),
    u: () => editor.toggleUnsure(),
    r: () => editor.review(),
    n: () => editor.nextProposal(),
    Enter: () => editor.accept(),
    Delete: () => editor.remove(),
    Backspace: () => editor.remove(),
    "Ctrl+z": () => editor.follow(sheet.undo()),
    "Ctrl+y": () => editor.follow(sheet.redo()),
    "Ctrl+Shift+z": () => editor.follow(sheet.redo()),
    "?": () => $("keys").showModal(),
  };
  for (const [id, key] of Object.entries(clicks)) $(id).onclick = keys[key];
  return keys;
}

/** The four event keys, which the rater may change, with their buttons. */
function eventKeys(editor, taken, onChange) {
  const letters = [...(localStorage.getItem("event keys") ?? "asdf")];
  const keys = {};
  const buttons = EVENTS.flatMap(({ side, kind }, index) => {
    const letter = letters[index];
    const mark = () => editor.mark(side, kind);
    const hide = () => editor.mark(side, "cannot_see");
    Object.assign(keys, { [letter]: mark, [`Shift+${letter}`]: hide });
    const [foot, ...words] = eventName({ side, kind }).split(" ");
    const name = el("span", {}, el("small", {}, `${foot} `), `${GLYPHS[kind]} ${words.join(" ")}`);
    const hideKey = el("kbd", {}, `⇧${letters[index - 1]?.toUpperCase()}`);
    return [
      el("button", { class: side, onclick: mark }, name, el("kbd", {}, letter.toUpperCase())),
      kind === "toe_off" &&
        el("button", { class: `${side} hidden-foot`, onclick: hide }, "Cannot see", hideKey),
    ];
  });
  $("events").replaceChildren(...buttons.filter(Boolean));
  const field = (event, index) => {
    const onkeydown = (press) => {
      if (press.key.length > 1) return;
      press.preventDefault();
      const letter = press.key.toLowerCase();
      if (!/[a-z]/.test(letter) || letter in taken || letters.includes(letter)) return;
      localStorage.setItem("event keys", letters.with(index, letter).join(""));
      onChange();
    };
    return el("input", {
      class: event.side,
      value: letters[index],
      "aria-label": eventName(event),
      title: eventName(event),
      onkeydown,
    });
  };
  fill($("remap"), EVENTS.map(field));
  return keys;
}

const [player, { sheet, proposals }] = await Promise.all([openPlayer(), signIn()]);
const editor = Object.assign(new Editor(player, sheet), { proposals });
const display = new Display(editor);
await player.go(sheet.marks.at(-1)?.frame ?? 0, editor.camera);
if (!sheet.marks.length) editor.nextProposal(0);

const fixed = fixedKeys(editor);
let keys;
const remap = () => (keys = { ...fixed, ...eventKeys(editor, fixed, remap) });
remap();
bindKeys((name) => keys[name]);

$("assisted-help").hidden = !sheet.saved.assisted;
$("rhythm-option").hidden = sheet.saved.assisted;
$("rhythm").checked = localStorage.getItem("rhythm") === "true";
$("rhythm").onchange = () => localStorage.setItem("rhythm", $("rhythm").checked);
$("who").onclick = () => {
  sessionStorage.removeItem(SIGNED_IN);
  location.reload();
};
addEventListener("focus", () => sheet.refresh().catch(() => {}));
addEventListener("beforeunload", (event) => sheet.waiting.length && event.preventDefault());
display.show();
