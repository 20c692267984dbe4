// Where to go after a mark. Only the rater's own marks are used.

const RECENT = 5;
const LONGEST_S = 2.5;
// The lead varies, so that counting key presses tells nothing about the right frame.
const LEAD_S = [0.07, 0.23];
const LEAST_LEAD = [2, 6];

/** A random few frames before the next event is due, but never back. Null without a rhythm. */
export function frameBeforeNext(marks, mark, camera) {
  const events = marks.filter((other) => other.kind === "heel_strike" || other.kind === "toe_off");
  const waits = (isLike) =>
    events
      .slice(0, -1)
      .map((event, index) => ({
        event,
        wait: camera.times[events[index + 1].frame] - camera.times[event.frame],
      }))
      .filter(
        ({ event, wait }) =>
          event.frame < mark.frame && event.kind === mark.kind && wait < LONGEST_S && isLike(event),
      )
      .map(({ wait }) => wait)
      .slice(-RECENT)
      .sort((a, b) => a - b);
  const own = waits((event) => event.side === mark.side);
  const known = own.length ? own : waits(() => true);
  if (!known.length) return null;
  const due = camera.nearest(camera.times[mark.frame] + known[(known.length - 1) >> 1]);
  const [least, most] = LEAD_S.map((lead, end) =>
    Math.max(LEAST_LEAD[end], Math.round(lead / camera.period)),
  );
  return Math.max(mark.frame, due - least - Math.floor(Math.random() * (most - least + 1)));
}
