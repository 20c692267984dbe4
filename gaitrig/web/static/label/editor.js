// What the rater's keys do to the marks. Each acts on the frame that is on show.

import { $, notify } from "../dom.js";
import { frameBeforeNext } from "./rhythm.js";

const SAME_EVENT_S = 0.25;

export class Editor {
  /** Where a reviewed span was begun. */
  spanStart = null;
  /** The detector's events, in an assisted pass alone. */
  proposals = [];
  #latest = null;
  #spanCamera = null;

  constructor(player, sheet) {
    Object.assign(this, { player, sheet });
  }

  /** The camera whose frames are labelled. */
  get camera() {
    const bound = this.player.cameras.find(({ name }) => name === this.sheet.camera);
    return bound ?? (this.spanStart === null ? this.player.camera : this.#spanCamera);
  }

  /** The marks in a frame of the camera on show. */
  at(frame) {
    return this.camera === this.player.camera ? this.sheet.between(frame, frame) : [];
  }

  /** Of the marks in this frame, the one made or moved last. */
  get current() {
    const here = this.at(this.player.frame);
    return (
      here.find(({ side, kind }) => side === this.#latest?.side && kind === this.#latest.kind) ??
      here.at(-1)
    );
  }

  /** The proposals that no mark has answered yet. */
  get unanswered() {
    const { camera } = this;
    const isAnswered = ({ side, kind, time_s }) =>
      this.sheet
        .between(camera.after(time_s - SAME_EVENT_S), camera.nearest(time_s + SAME_EVENT_S))
        .some((mark) => mark.side === side && [kind, "cannot_see"].includes(mark.kind));
    return this.proposals
      .filter((event) => !isAnswered(event))
      .map((event) => ({ ...event, frame: camera.after(event.time_s) }));
  }

  mark(side, kind) {
    const mark = { frame: this.player.frame, side, kind };
    if (this.sheet.has(mark) || !this.#change({ add: [mark] })) return;
    if (this.proposals.length) return this.nextProposal(mark.frame);
    const next = $("rhythm").checked ? frameBeforeNext(this.sheet.marks, mark, this.camera) : null;
    if (next !== null) this.player.go(next);
  }

  /** Mark the nearest proposal's event in this frame, which need not be the detector's. */
  accept() {
    const distance = (event) => Math.abs(this.camera.times[event.frame] - this.player.time);
    const [nearest] = this.unanswered.sort((a, b) => distance(a) - distance(b));
    if (nearest && distance(nearest) < SAME_EVENT_S) this.mark(nearest.side, nearest.kind);
  }

  nextProposal(from = this.player.frame + 1) {
    const next = this.unanswered.find((event) => event.frame >= from);
    if (next) this.player.go(next.frame, this.camera);
  }

  nudge(by) {
    const mark = this.current;
    const moved = mark && { ...mark, frame: this.camera.clamp(mark.frame + by) };
    if (mark && !this.sheet.has(moved) && this.#change({ remove: [mark], add: [moved] }))
      this.player.go(moved.frame);
  }

  toggleUnsure() {
    const mark = this.current;
    if (mark && mark.kind !== "cannot_see")
      this.#change({ remove: [mark], add: [{ ...mark, unsure: !mark.unsure }] });
  }

  remove() {
    if (this.current) this.#change({ remove: [this.current] });
  }

  /** Begin or end a reviewed span, or remove the one round this frame. */
  review() {
    if (!this.#mayMark()) return;
    const { frame } = this.player;
    const around = this.sheet.marks.find(
      (mark) => mark.kind === "reviewed" && mark.frame <= frame && frame <= mark.last,
    );
    const start = this.spanStart;
    this.spanStart = start === null && !around ? frame : null;
    this.#spanCamera = this.camera;
    const span = { kind: "reviewed", frame: Math.min(start, frame), last: Math.max(start, frame) };
    if (start !== null && start !== frame) this.#change({ add: [span] });
    else if (start === null && around) this.#change({ remove: [around] });
    this.sheet.dispatchEvent(new Event("change"));
  }

  /** Go to the previous (−1) or the next (1) mark. */
  skip(direction) {
    const here = this.camera.nearest(this.player.time);
    const beyond = this.sheet.marks.filter(
      (mark) => mark.side && (mark.frame - here) * direction > 0,
    );
    const mark = beyond.at(direction > 0 ? 0 : -1);
    if (mark) this.player.go(mark.frame, this.camera);
  }

  /** Show the frame that an undo or a redo changed. */
  follow(change) {
    if (change) this.player.go((change.add[0] ?? change.remove[0]).frame, this.camera);
  }

  #mayMark() {
    if (this.camera === this.player.camera) return true;
    notify(`This pass labels the frames of ${this.camera.name}. Switch back to it to mark.`);
    return false;
  }

  #change(change) {
    if (!this.#mayMark()) return false;
    this.player.stop();
    this.#latest = change.add?.[0];
    this.sheet.change(this.camera.name, change);
    return true;
  }
}
