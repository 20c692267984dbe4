// The rater's marks. A change shows at once, and is sent, in order, until the server has it.

import { Refusal, get, pause, post } from "../api.js";
import { notify } from "../dom.js";

const place = (mark) => [mark.frame, mark.kind, mark.side, mark.last].join();

function applied(marks, { add, remove }) {
  const gone = new Set(remove.map(place));
  const kept = marks.filter((mark) => !gone.has(place(mark)));
  const taken = new Set(kept.map(place));
  return [...kept, ...add.filter((mark) => !taken.has(place(mark)))].sort(
    (a, b) => a.frame - b.frame,
  );
}

/** Fires `change` when the marks or the state of saving change. */
export class Sheet extends EventTarget {
  /** Why the oldest waiting change could not be saved. */
  failure = null;
  waiting = [];
  done = [];
  undone = [];

  static async open(who) {
    return new Sheet(who, await get("labels", who));
  }

  constructor(who, saved) {
    super();
    Object.assign(this, { who, saved, marks: saved.marks });
  }

  /** The camera whose frames the marks count; null until there is one. */
  get camera() {
    return this.saved.camera ?? this.waiting[0]?.camera ?? null;
  }

  has(mark) {
    return this.marks.some((other) => place(other) === place(mark));
  }

  change(camera, { add = [], remove = [] }) {
    this.undone = [];
    this.done.push({ camera, add, remove });
    this.#send(this.done.at(-1));
  }

  /** Take back the last change, and return what that did. */
  undo() {
    return this.#reverse(this.done, this.undone);
  }

  redo() {
    return this.#reverse(this.undone, this.done);
  }

  /** Take in what another tab may have added. */
  async refresh() {
    const before = this.saved;
    const saved = await get("labels", this.who);
    if (this.saved === before && !this.waiting.length) this.saved = saved;
    this.#announce();
  }

  #reverse(from, to) {
    const change = from.pop();
    if (!change) return null;
    to.push({ camera: change.camera, add: change.remove, remove: change.add });
    this.#send(to.at(-1));
    return to.at(-1);
  }

  #announce() {
    this.marks = this.waiting.reduce(applied, this.saved.marks);
    this.dispatchEvent(new Event("change"));
  }

  async #send(change) {
    this.waiting.push(change);
    this.#announce();
    if (this.waiting.length > 1) return;
    while (this.waiting.length) {
      try {
        this.saved = await post("labels", this.who, this.waiting[0]);
        this.failure = null;
        this.waiting.shift();
      } catch (error) {
        await this.#failed(error);
      }
      this.#announce();
    }
  }

  async #failed(error) {
    if (error instanceof Refusal) {
      notify(`Not saved. ${error.message}`);
      this.saved = await get("labels", this.who).catch(() => this.saved);
      Object.assign(this, { failure: null, done: [], undone: [] });
      this.waiting.shift();
    } else {
      this.failure = error;
      this.#announce();
      await pause(1000);
    }
  }
}
