// Lets the reader choose a pair on the heat map, with a pointer or with the arrow keys.
import { ARROWS } from "./camera.js";
import { data, integers, labels, pairs } from "./network.js";
import { byId, formatShare } from "./text.js";

// A cell may be smaller than a finger, so a pair this many pixels away still counts.
const CELL_REACH = 8;

export class HeatMap {
  #area = byId("heat-map", HTMLElement);
  #cursor = byId("heat-map-cursor", HTMLElement);
  #cells = integers(data.heatMap.cells);
  #side = data.heatMap.side;
  /** The heaviest pair of each cell, as the index in `pairs.ends` of the switch in its row. */
  #heaviest = new Int32Array(this.#side ** 2).fill(-1);
  #at = [0, 0];

  /** @param {(nodes: number[]) => void} onChoose */
  constructor(onChoose) {
    for (let end = pairs.ends.length - 1; end >= 0; end--) {
      this.#heaviest[this.#cells[pairs.ends[end]] * this.#side + this.#cells[pairs.ends[end ^ 1]]] = end;
    }
    const [left, top, width, height] = data.heatMap.box.map((share) => `${100 * share}%`);
    Object.assign(this.#area.style, { left, top, width, height });
    const choose = () => {
      const end = this.#endAt(this.#at);
      if (end >= 0) onChoose([pairs.ends[end], pairs.ends[end ^ 1]]);
    };
    this.#area.addEventListener("pointermove", (event) => this.#pointAt(event));
    this.#area.addEventListener("click", (event) => {
      this.#pointAt(event);
      choose();
    });
    this.#area.addEventListener("keydown", (event) => {
      const arrow = ARROWS[event.key];
      if (arrow) this.#moveTo(this.#at.map((value, axis) => value + arrow[axis]));
      else if (event.key === "Enter" || event.key === " ") choose();
      else return;
      event.preventDefault();
    });
    if (pairs.shares.length) this.mark([pairs.ends[0], pairs.ends[1]]);
  }

  /** Puts the cursor on a pair's cell. @param {number[]} nodes */
  mark([source, target]) {
    const cell = [this.#cells[target], this.#cells[source]];
    if (cell.every((value) => value >= 0)) this.#moveTo(cell);
  }

  /** @param {number[]} cell its column and its row */
  #endAt([column, row]) {
    return Math.min(column, row) < 0 || Math.max(column, row) >= this.#side
      ? -1
      : this.#heaviest[row * this.#side + column];
  }

  /** @param {MouseEvent} event */
  #pointAt(event) {
    const box = this.#area.getBoundingClientRect();
    const size = box.width / this.#side;
    const under = [event.clientX - box.left, event.clientY - box.top].map((pixels) =>
      Math.floor(pixels / size),
    );
    const reach = Math.floor(CELL_REACH / size);
    const offsets = Array.from({ length: 2 * reach + 1 }, (_, index) => index - reach);
    const near = offsets
      .flatMap((across) => offsets.map((down) => [across, down]))
      .sort((one, other) => Math.hypot(...one) - Math.hypot(...other))
      .map(([across, down]) => [under[0] + across, under[1] + down]);
    this.#moveTo(near.find((cell) => this.#endAt(cell) >= 0) ?? under);
  }

  /** @param {number[]} cell */
  #moveTo(cell) {
    this.#at = cell.map((value) => Math.min(Math.max(value, 0), this.#side - 1));
    const [left, top, size] = [...this.#at, 1].map((cells) => `${(100 * cells) / this.#side}%`);
    Object.assign(this.#cursor.style, { left, top, width: size, height: size });
    const end = this.#endAt(this.#at);
    const nothing = data.pairs.leftOut ? "None of the heaviest pairs is here." : "No traffic here.";
    byId("heat-map-pair", HTMLElement).textContent =
      end < 0
        ? nothing
        : `${labels[pairs.ends[end]]} and ${labels[pairs.ends[end ^ 1]]}: ${formatShare(pairs.shares[end >> 1])}.`;
  }
}
