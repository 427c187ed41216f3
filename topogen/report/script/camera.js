// Zooms and pans the picture with a mouse, fingers or keys.

const MOST_ZOOM = 200;
const KEY_STEP = 60;
const LEAST_DRAG = 5;
export const ZOOM_STEP = 1.5;

/** @type {Record<string, number[] | undefined>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** A point is in pixels from the middle of the frame. It is shown at `zoom` times its place, plus `shift`. */
export class Camera {
  zoom = 1;
  shift = [0, 0];
  /** @type {Map<number, number[]>} */
  #pointers = new Map();
  #dragged = 0;

  /**
   * @param {SVGSVGElement} frame
   * @param {() => void} onMove
   * @param {(point: number[], event: PointerEvent) => void} onTap
   */
  constructor(frame, onMove, onTap) {
    this.frame = frame;
    this.onMove = onMove;
    frame.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      frame.setPointerCapture(event.pointerId);
      this.#dragged = this.#pointers.size ? Infinity : 0;
      this.#pointers.set(event.pointerId, this.#pointOf(event));
    });
    frame.addEventListener("pointermove", (event) => this.#drag(event));
    frame.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    frame.addEventListener("pointerup", (event) => {
      const wasDown = this.#pointers.delete(event.pointerId);
      if (wasDown && this.#dragged < LEAST_DRAG) onTap(this.#pointOf(event), event);
    });
    frame.addEventListener("wheel", (event) => this.#turn(event), { passive: false });
    frame.addEventListener("keydown", (event) => this.#press(event));
  }

  reset() {
    this.zoom = 1;
    this.shift = [0, 0];
    this.onMove();
  }

  /** @param {number} factor @param {number[]} fixed the point that stays where it is */
  zoomBy(factor, fixed = [0, 0]) {
    const zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    this.shift = this.shift.map((value, axis) => fixed[axis] + ((value - fixed[axis]) * zoom) / this.zoom);
    this.zoom = zoom;
    this.panBy([0, 0]);
  }

  /** The middle of the frame stays inside the picture. @param {number[]} pixels */
  panBy(pixels) {
    const reach = [this.frame.clientWidth, this.frame.clientHeight].map((side) => (side * this.zoom) / 2);
    this.shift = this.shift.map((value, axis) =>
      Math.min(Math.max(value + pixels[axis], -reach[axis]), reach[axis]),
    );
    this.onMove();
  }

  /** @param {MouseEvent} event */
  #pointOf(event) {
    const box = this.frame.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#pointOf(event);
    const moved = now.map((value, axis) => value - before[axis]);
    const [other] = [...this.#pointers.values()].filter((point) => point !== before);
    this.#pointers.set(event.pointerId, now);
    this.#dragged += Math.hypot(...moved);
    if (other) {
      const span = (/** @type {number[]} */ point) =>
        Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
      this.zoomBy(span(now) / span(before), other);
    } else if (this.#dragged >= LEAST_DRAG) {
      this.panBy(moved);
    }
  }

  /** The wheel scrolls the page until the reader has clicked the picture. @param {WheelEvent} event */
  #turn(event) {
    if (!event.ctrlKey && document.activeElement !== this.frame) return;
    event.preventDefault();
    const pixels = event.deltaMode ? event.deltaY * 30 : event.deltaY;
    this.zoomBy(ZOOM_STEP ** (-pixels / 120), this.#pointOf(event));
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (arrow) this.panBy(arrow.map((sign) => -sign * KEY_STEP));
    else if (event.key === "+" || event.key === "=") this.zoomBy(ZOOM_STEP);
    else if (event.key === "-") this.zoomBy(1 / ZOOM_STEP);
    else if (event.key === "0") this.reset();
    else return;
    event.preventDefault();
  }
}
