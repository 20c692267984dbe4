// One camera's frames, fetched by number and kept while they are near the one on show.

import { getPicture } from "./api.js";

const IN_STRIP = 3;
const AHEAD = 8;
const BEHIND = 6;
// Frames behind are fetched forwards in blocks, since each step back costs the server a seek.
const BLOCK = 6;
const KEPT = BEHIND + BLOCK;

/** The index of the first item whose `key`, which must rise, is at least `value`. */
export function firstAtLeast(items, value, key = (item) => item) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Frames {
  #bitmaps = new Map();
  #pending = new Map();
  #centre = 0;
  #warming = false;

  constructor({ name, time_s, size_px }) {
    Object.assign(this, { name, times: time_s, size: size_px, last: time_s.length - 1 });
    this.period = (time_s.at(-1) - time_s[0]) / Math.max(1, this.last);
  }

  clamp(frame) {
    return Math.max(0, Math.min(this.last, frame));
  }

  /** The first frame that shows what happened at that time. */
  after(time) {
    return this.clamp(firstAtLeast(this.times, time));
  }

  nearest(time) {
    const after = this.after(time);
    return after > 0 && time - this.times[after - 1] < this.times[after] - time ? after - 1 : after;
  }

  /** The frame if it is here already. */
  peek(frame) {
    return this.#bitmaps.get(frame);
  }

  /** Make sure that a frame is here, and let go of those far from it. */
  async visit(frame) {
    this.#centre = frame;
    for (const [number, bitmap] of this.#bitmaps) {
      if (Math.abs(number - frame) <= KEPT) continue;
      this.#bitmaps.delete(number);
      if (bitmap !== this.pinned) bitmap.close();
    }
    return this.peek(frame) ?? this.#load(frame);
  }

  /** Keep the picture on show alive, however far the next visit goes. */
  pin(bitmap) {
    const old = this.pinned;
    this.pinned = bitmap;
    if (old && old !== bitmap && ![...this.#bitmaps.values()].includes(old)) old.close();
  }

  /** Fetch the neighbours one at a time, so that a jump never queues behind them. */
  async warm(onArrival, { forwardsOnly }) {
    if (this.#warming) return;
    this.#warming = true;
    try {
      for (let frame; (frame = this.#nextMissing(forwardsOnly)) !== undefined;) {
        await this.#load(frame);
        onArrival();
      }
    } catch {
      // A frame that cannot be had is reported when it is to be shown.
    } finally {
      this.#warming = false;
    }
  }

  #nextMissing(forwardsOnly) {
    const centre = this.#centre;
    if (!this.peek(centre)) return undefined;
    const run = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);
    const block = (frame) => Math.floor(frame / BLOCK) * BLOCK;
    const behind = forwardsOnly()
      ? []
      : [...run(block(centre - 1), centre), ...run(block(centre - BEHIND), centre)];
    const order = [...run(centre, centre + IN_STRIP), ...behind, ...run(centre, centre + AHEAD)];
    return order.find((frame) => frame === this.clamp(frame) && !this.peek(frame));
  }

  #load(frame) {
    if (!this.#pending.has(frame)) {
      this.#pending.set(
        frame,
        this.#fetch(frame).finally(() => this.#pending.delete(frame)),
      );
    }
    return this.#pending.get(frame);
  }

  async #fetch(frame) {
    const bitmap = await getPicture("frame", { camera: this.name, frame });
    this.#bitmaps.set(frame, bitmap);
    return bitmap;
  }
}
