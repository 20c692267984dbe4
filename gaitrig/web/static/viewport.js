// Which part of a picture a canvas shows: zooming with the wheel, and panning by dragging.

import { surface } from "./dom.js";

const MAX_ZOOM = 12;

export class Viewport {
  zoom = 1;
  centre = [0.5, 0.5];
  #feet = { zoom: 2, centre: [0.5, 0.75] };

  constructor(size) {
    this.size = size;
  }

  /** The scale and the shift that take a picture's pixels to a box, with no needless border. */
  fit(width, height) {
    const scale = Math.min(width / this.size[0], height / this.size[1]) * this.zoom;
    const shift = [width, height].map((room, axis) => {
      const extent = this.size[axis] * scale;
      if (extent <= room) return (room - extent) / 2;
      return Math.min(0, Math.max(room - extent, room / 2 - this.centre[axis] * extent));
    });
    return { scale, shift };
  }

  /** Draw a picture, or nothing. The context is left in the video's own pixels. */
  draw(canvas, bitmap) {
    const { context, width, height } = surface(canvas);
    const { scale, shift } = this.fit(width, height);
    context.translate(...shift);
    context.scale(scale, scale);
    if (bitmap) context.drawImage(bitmap, 0, 0, ...this.size);
    return { context, scale };
  }

  /** Zoom by a factor and move by some pixels, holding the point under the pointer. */
  move(canvas, pointer, factor, by = [0, 0]) {
    const room = [canvas.clientWidth, canvas.clientHeight];
    const before = this.fit(...room);
    this.zoom = Math.max(1, Math.min(MAX_ZOOM, this.zoom * factor));
    const { scale } = this.fit(...room);
    this.centre = room.map((extent, axis) => {
      const held = (pointer[axis] - before.shift[axis]) / before.scale;
      return (held + (extent / 2 - pointer[axis] - by[axis]) / scale) / this.size[axis];
    });
  }

  /** Show the whole picture, or the feet: at first its lower half, then the last zoom used. */
  showFeet(wanted) {
    if (this.zoom > 1) this.#feet = { zoom: this.zoom, centre: this.centre };
    Object.assign(this, wanted ? this.#feet : { zoom: 1 });
  }
}
