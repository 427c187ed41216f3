// Draws a scene as SVG. Marks and labels keep their size, so zooming in makes room for more of them.
import { Camera } from "./camera.js";
import { data, heads, hosts, labels, mininetName, switchShares, tails } from "./network.js";
import { byId, counted, formatCount, formatShare, shape, shortened } from "./text.js";

/**
 * @typedef {import("./moment.js").Moment} Moment
 * @typedef {import("./scenes.js").Scene} Scene
 * @typedef {import("./scenes.js").Places} Places
 * @typedef {object} Emphasis
 * @property {number[]} selected switches
 * @property {Set<number>} links With a selection, all other links are faint.
 * @property {Map<number, number>} arcShares of the selected pair's traffic
 */

const MOST_LINKS_DRAWN = 900;
// More switches than this are dots of one shape.
const MOST_MARKS = 500;
const LEAST_SHARE_WRITTEN = 0.05;
const MOST_WIDE_LINKS = 25;
const MARGIN = [42, 30];
const LONGEST_UNIT = 260;
const FLOOR_BEND = 5;
const TAP_REACH = 24;
const PIXELS_FOR_A_LABEL = 9000;
const LETTER_WIDTH = 7;
const LINE_HEIGHT = 14;

export class Picture {
  #frame = byId("picture", SVGSVGElement);
  /** Where each switch is on the screen, in pixels from the middle. @type {Places} */
  #places = new Map();
  /** @type {{scene: Scene, moment: Moment, emphasis: Emphasis, links: number[]} | null} */
  #shown = null;
  /** The boxes of the text that is drawn. @type {number[][]} */
  #taken = [];
  #size = [0, 0];
  #spacing = Infinity;
  #isWaiting = false;

  /** @param {(node: number | undefined, withShift: boolean) => void} onChoose */
  constructor(onChoose) {
    const redraw = () => this.#drawSoon();
    this.camera = new Camera(this.#frame, redraw, (point, event) =>
      onChoose(this.#nearest(point), event.shiftKey),
    );
    new ResizeObserver(redraw).observe(this.#frame);
  }

  /** @param {Scene} scene @param {Moment} moment @param {Emphasis} emphasis */
  show(scene, moment, emphasis) {
    const rank = (/** @type {number} */ link) =>
      moment.linkLoad(link) + (emphasis.links.has(link) ? 4 : 0) + (moment.stateOf(link) ? 2 : 0);
    const links = [...scene.links].sort((one, other) => rank(other) - rank(one));
    this.#shown = { scene, moment, emphasis, links };
    this.#draw();
  }

  /** Pans to a switch, if it is outside the frame. @param {number} node */
  reveal(node) {
    const place = this.#places.get(node);
    if (place && !this.#isInside(place)) this.camera.panBy(place.map((value) => -value));
  }

  #drawSoon() {
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    requestAnimationFrame(() => {
      this.#isWaiting = false;
      this.#draw();
    });
  }

  /** @param {number[]} point */
  #nearest([x, y]) {
    const distances = [...this.#places].map(([node, place]) => [
      Math.hypot(place[0] - x, place[1] - y),
      node,
    ]);
    return distances.filter(([pixels]) => pixels < TAP_REACH).sort((one, other) => one[0] - other[0])[0]?.[1];
  }

  /** @param {number[]} place */
  #isInside([x, y]) {
    return Math.abs(x) < this.#size[0] / 2 && Math.abs(y) < this.#size[1] / 2;
  }

  /** @param {Scene} scene @returns {Places} */
  #fitted(scene) {
    const places = [...scene.places.values()];
    const low = [0, 1].map((axis) => places.reduce((least, place) => Math.min(least, place[axis]), Infinity));
    const high = [0, 1].map((axis) => places.reduce((most, place) => Math.max(most, place[axis]), -Infinity));
    const room = this.#size.map((side, axis) => (side - 2 * MARGIN[axis]) / (high[axis] - low[axis] || 1e-9));
    const longest = scene.stretch > 2 ? LONGEST_UNIT : Infinity;
    const scales = room.map((scale) => Math.min(scale, scene.stretch * Math.min(...room), longest));
    const { zoom, shift } = this.camera;
    this.#spacing = data.isFloorPlan ? data.spacing * scales[0] * zoom : Infinity;
    const onScreen = (/** @type {number} */ value, /** @type {number} */ axis) =>
      (value - (low[axis] + high[axis]) / 2) * scales[axis] * zoom + shift[axis];
    return new Map([...scene.places].map(([node, place]) => [node, place.map(onScreen)]));
  }

  #draw() {
    this.#size = [this.#frame.clientWidth, this.#frame.clientHeight];
    if (!this.#shown || !this.#size[0]) return;
    const { scene, moment, emphasis, links } = this.#shown;
    this.#places = this.#fitted(scene);
    this.#taken = [];
    const inside = new Set(
      [...this.#places].filter(([, place]) => this.#isInside(place)).map(([node]) => node),
    );
    const isSeen = (/** @type {number} */ link) =>
      links.length <= MOST_LINKS_DRAWN || inside.has(tails[2 * link]) || inside.has(heads[2 * link]);
    const drawn = links.filter(isSeen).slice(0, MOST_LINKS_DRAWN).reverse();
    const room = Math.min(Math.min(...this.#size) / Math.sqrt(inside.size) / 6, 0.42 * this.#spacing);
    const radius = Math.min(Math.max(room, 1.5), 12);
    const switches = this.#switches([...inside], moment, emphasis, radius);
    const lines = this.#links(drawn, moment, emphasis, radius);
    this.#frame.setAttribute("viewBox", [...this.#size.map((side) => -side / 2), ...this.#size].join(" "));
    this.#frame.replaceChildren(...lines, ...switches);
    this.#frame.classList.toggle("zoomed", this.camera.zoom > 1);

    const nodes = counted(Math.max(data.switches, scene.places.size), "switch", "switches");
    const some = scene.places.size < data.switches ? `${formatCount(scene.places.size)} of ` : "";
    const leftOut = drawn.length < links.length ? ` Only ${counted(drawn.length, "link")} are drawn.` : "";
    byId("scene", HTMLElement).textContent = `${scene.title}: ${some}${nodes}.${leftOut}`;
  }

  /** Reserves the room for a text, unless another has it. @param {number} x @param {number} y @param {number} width */
  #claim(x, y, width, height = LINE_HEIGHT) {
    const overlaps = (/** @type {number[]} */ box) =>
      2 * Math.abs(box[0] - x) < box[2] + width && 2 * Math.abs(box[1] - y) < box[3] + height;
    if (this.#taken.some(overlaps)) return false;
    this.#taken.push([x, y, width, height]);
    return true;
  }

  /** @param {number[]} links @param {Moment} moment @param {Emphasis} emphasis @param {number} radius */
  #links(links, moment, emphasis, radius) {
    const bundleOf = (/** @type {number} */ link) => [tails[2 * link], heads[2 * link]].sort().join();
    /** @type {Map<string, number[]>} */
    const bundles = new Map();
    for (const link of links) bundles.set(bundleOf(link), [...(bundles.get(bundleOf(link)) ?? []), link]);
    const heatOf = (/** @type {number} */ link) => moment.linkLoad(link) ** (moment.view.loads?.gamma ?? 1);
    const widest = 5 * Math.min(1, MOST_WIDE_LINKS / links.filter((link) => heatOf(link) > 0.6).length);
    const thinnest = links.length > 300 ? 0.7 : 1.4;
    const shares = [...emphasis.arcShares.values()];
    const writesShares = shares.some((share) => share < 0.9999);
    const lines = [];
    const texts = [];
    for (const link of links) {
      const arc = emphasis.arcShares.has(2 * link + 1) ? 2 * link + 1 : 2 * link;
      const [start, control, end] = this.#curve(arc, bundles.get(bundleOf(link)) ?? []);
      const share = emphasis.arcShares.get(arc);
      const heat = heatOf(link);
      const isFaint = emphasis.selected.length > 0 && !emphasis.links.has(link) && !moment.stateOf(link);
      const isBold = emphasis.links.has(link);
      const look = share ? "on-path" : isBold && heat < 0.2 ? "pale" : "";
      lines.push(
        shape("path", {
          d: `M${start}Q${control} ${end}`,
          class: `link ${moment.stateOf(link)} ${isFaint ? "faint" : ""} ${look}`,
          stroke: data.colours[Math.round(heat * (data.colours.length - 1))],
          "stroke-width": share
            ? 0.5 + 5.5 * Math.sqrt(share)
            : (isBold ? 2.2 : thinnest) + widest * heat ** 1.6,
          "data-link": link,
        }),
      );
      const [x, y] = control.map((value, axis) => (start[axis] + 2 * value + end[axis]) / 4);
      const hasRoom = Math.hypot(end[0] - start[0], end[1] - start[1]) > 2 * radius + 30;
      if (writesShares && share && share >= LEAST_SHARE_WRITTEN && hasRoom && this.#claim(x, y, 50)) {
        texts.push(shape("text", { x, y, class: "share" }, formatShare(share)));
      }
    }
    return [...lines, ...texts];
  }

  /**
   * Parallel cables bend apart. On a floor plan all bend inwards, or those along a row of racks would hide each other.
   * @param {number} arc
   * @param {number[]} bundle
   */
  #curve(arc, bundle) {
    const [start, end] = [tails[arc], heads[arc]].map((node) => this.#places.get(node) ?? [0, 0]);
    const [across, down] = end.map((value, axis) => value - start[axis]);
    const length = Math.hypot(across, down) || 1;
    const rank = bundle.filter((link) => link < arc >> 1).length - (bundle.length - 1) / 2;
    let sideways = ((tails[arc] < heads[arc] ? 1 : -1) * rank * Math.min(16, 90 / bundle.length)) / length;
    if (data.isFloorPlan) {
      const [x, y] = this.camera.shift.map((value, axis) => value - start[axis]);
      const isInLine = Math.min(Math.abs(across), Math.abs(down)) < 0.1 * length;
      const bend = (isInLine ? FLOOR_BEND : FLOOR_BEND / 4) / Math.sqrt(length);
      sideways += across * y - down * x < 0 ? -bend : bend;
    }
    return [start, [start[0] + across / 2 - down * sideways, start[1] + down / 2 + across * sideways], end];
  }

  /** @param {number[]} nodes @param {Moment} moment @param {Emphasis} emphasis @param {number} radius */
  #switches(nodes, moment, emphasis, radius) {
    const near = new Set([...emphasis.links].flatMap((link) => [tails[2 * link], heads[2 * link]]));
    const rank = (/** @type {number} */ node) =>
      switchShares[node] + (emphasis.selected.includes(node) ? 4 : 0) + (near.has(node) ? 2 : 0);
    nodes.sort((one, other) => rank(other) - rank(one));
    const isRoomy = radius > 8;
    for (const node of isRoomy ? nodes : []) {
      this.#taken.push([...(this.#places.get(node) ?? []), 2 * radius, 2 * radius]);
    }
    const fitInside = isRoomy && nodes.every((node) => LETTER_WIDTH * labels[node].length < 2 * radius);
    const marks = [];
    /** @type {Element[]} */
    const texts = [];
    for (const node of nodes.slice(0, MOST_MARKS)) {
      const [x, y] = this.#places.get(node) ?? [0, 0];
      const isSelected = emphasis.selected.includes(node);
      const size = isSelected ? Math.max(radius, 6) : radius;
      const isFaint = emphasis.selected.length > 0 && rank(node) < 2 && this.#places.size >= data.switches;
      const kinds = [hosts[node] ? "" : "steiner", isSelected ? "selected" : "", isFaint ? "faint" : ""];
      const isGone = node === moment.view.lostSwitch || node >= data.switches;
      const box = { x: x - size, y: y - size, width: 2 * size, height: 2 * size, rx: hosts[node] ? size : 2 };
      const about = {
        ...box,
        class: `switch ${kinds.join(" ")} ${isGone ? "lost" : ""}`,
        "data-switch": node,
      };
      marks.push(
        shape("rect", about, shape("title", {}, `${labels[node]} (${mininetName(node) || "retired"})`)),
      );

      const text = shortened(labels[node]);
      const width = LETTER_WIDTH * text.length;
      if (fitInside) {
        texts.push(shape("text", { x, y, class: "inside" }, text));
        continue;
      }
      const edge = (this.#size[0] - width) / 2;
      const across = Math.min(Math.max(x, -edge), edge);
      const beside = [x + size + 4 + width / 2, x - size - 4 - width / 2].filter(
        (each) => Math.abs(each) < edge,
      );
      const spots = [[across, y - size - 8], [across, y + size + 8], ...beside.map((each) => [each, y])];
      const mayWrite =
        isRoomy || rank(node) >= 2 || texts.length < (this.#size[0] * this.#size[1]) / PIXELS_FOR_A_LABEL;
      const spot = mayWrite ? spots.find((each) => this.#claim(each[0], each[1], width + 4)) : undefined;
      if (spot || isSelected) {
        const [left, top] = spot ?? spots[0];
        texts.push(shape("text", { x: left, y: top, class: isFaint ? "faint" : "" }, text));
      }
    }
    const dots = nodes.slice(MOST_MARKS).map((node) => `M${this.#places.get(node)}h0`);
    const rest = { d: dots.join(""), class: emphasis.selected.length ? "dots faint" : "dots" };
    return [shape("path", { ...rest, "stroke-width": 2 * radius }), ...marks.reverse(), ...texts];
  }
}
