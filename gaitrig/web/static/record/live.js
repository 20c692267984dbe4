// What the rig sees now: previews, the pressure under each foot, and the nodes.

import { getPicture, pause, repeat } from "../api.js";
import { $, colour, el, fill, surface } from "../dom.js";
import { Viewport } from "../viewport.js";

const PREVIEW_MS = 100;
// The outline of a right sole 260 mm long: x lateral, y forward from the back of the heel.
const SOLE = new Path2D(
  "M0 -4C-22 -4 -33 14 -33 40C-33 80 -26 100 -32 130C-38 155 -50 170 -50 200C-50 240 -38 268 -16 268" +
    "C14 268 52 222 52 180C52 140 38 90 35 40C33 14 22 -4 0 -4Z",
);

const previews = new Set();

export function showPreviews(cameras) {
  $("previews").style.setProperty("--columns", Math.ceil(Math.sqrt(cameras.length)));
  for (const name of cameras.filter((camera) => !previews.has(camera))) {
    previews.add(name);
    const [canvas, caption] = [el("canvas"), el("span", { class: "caption" }, name)];
    const view = el("div", { class: "view", "data-camera": name }, canvas, caption);
    const later = [...$("previews").children].find((other) => other.dataset.camera > name);
    $("previews").insertBefore(view, later ?? null);
    const setLive = (live) => {
      view.classList.toggle("stale", !live);
      caption.textContent = live ? name : `${name} · no picture`;
    };
    const update = async () => {
      if (document.hidden) return pause(500);
      const bitmap = await getPicture("rig/preview", { camera: name });
      setLive(bitmap !== null);
      if (!bitmap) return;
      new Viewport([bitmap.width, bitmap.height]).draw(canvas, bitmap);
      bitmap.close();
    };
    repeat(PREVIEW_MS, update, () => setLive(false));
  }
}

export function showFeet(feet) {
  $("pressure").hidden = !feet.length;
  if ($("feet").children.length !== feet.length) {
    $("feet").replaceChildren(...feet.map(() => el("figure", {}, el("canvas"), el("figcaption"))));
  }
  feet.forEach((foot, index) => {
    const [canvas, caption] = $("feet").children[index].children;
    caption.className = foot.side;
    caption.textContent = `${foot.side === "left" ? "Left" : "Right"}${foot.levels ? "" : " · no data"}`;
    drawFoot(canvas, foot);
  });
}

/** Cells lie where the layout puts them. Without one they are a plain grid, and no sole is drawn. */
function drawFoot(canvas, { side, cells, placed, levels }) {
  const { context, width, height } = surface(canvas);
  const length = Math.max(...cells.map((cell) => cell.y_mm + cell.radius_mm), 100) + 12;
  const scale = Math.min(width / (0.46 * length), height / (1.08 * length));
  context.translate(width / 2, (height + length * scale) / 2);
  context.scale(side === "left" ? -scale : scale, -scale);
  if (placed) {
    context.save();
    context.scale(length / 262, length / 262);
    context.fillStyle = colour("ground");
    context.strokeStyle = colour("line");
    context.fill(SOLE);
    context.stroke(SOLE);
    context.restore();
  }
  cells.forEach((cell, index) => {
    context.beginPath();
    context.arc(cell.x_mm, cell.y_mm, cell.radius_mm, 0, 2 * Math.PI);
    for (const [name, alpha] of [
      ["raised", 1],
      [side, Math.min(1, 1.5 * (levels?.[index] ?? 0) ** 0.8)],
    ]) {
      Object.assign(context, { fillStyle: colour(name), globalAlpha: alpha });
      context.fill();
    }
  });
}

function lasts(seconds) {
  if (seconds === null) return "–";
  if (seconds >= 100 * 3600) return "over 100 h";
  return seconds >= 7200 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 60)} min`;
}

export function showNodes({ nodes, disk_s }) {
  const device = ({ name, stream, rate_hz, lost, fault: problem }) => {
    const rate = `${rate_hz.toFixed(0)} ${stream?.kind === "camera" ? "fps" : "Hz"}${lost ? `, ${lost} lost` : ""}`;
    return el(
      "span",
      { class: "device" },
      `${name} `,
      el("span", { class: problem ? "bad" : lost ? "warn" : "muted" }, problem ? "stopped" : rate),
    );
  };
  const row = (...cells) =>
    el(
      "tr",
      {},
      cells.map((cell) => el("td", {}, cell)),
    );
  const node = ({ name, connected, recording, devices, uncertainty_s, disk_s: own }) =>
    row(
      el("b", {}, name),
      el(
        "span",
        { class: connected ? "good" : "bad" },
        `● ${!connected ? "no answer" : recording ? "recording" : "connected"}`,
      ),
      connected && devices.map(device),
      uncertainty_s === null ? "–" : `±${(1000 * uncertainty_s).toFixed(2)} ms`,
      lasts(own),
    );
  fill(
    $("nodes"),
    nodes.map(node),
    row(el("span", { class: "muted" }, "This computer"), "", "", "", lasts(disk_s)),
  );
}
