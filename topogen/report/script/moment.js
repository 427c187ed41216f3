// The network at one moment: a view, and one of its windows.
import { data, floats, range, tails } from "./network.js";
import { formatLoad } from "./text.js";

export class Moment {
  /** @param {import("./network.js").View} view */
  constructor(view) {
    this.view = view;
    this.routing = data.routings[view.routing];
    this.values = view.loads && floats(view.loads.values);
    this.absent = new Set(view.absent);
    this.down = new Set(view.down);
    this.plugged = new Set(view.plugged);
    this.unplugged = new Set(view.unplugged);
    this.links = range(tails.length / 2).filter((link) => !this.absent.has(link));
    /** Each link's highest load in any window. */
    this.highest = new Float32Array(tails.length / 2);
    this.peaks = new Float32Array(Math.max(view.windows.length, 1));
    this.values?.forEach((value, index) => {
      const link = (index % tails.length) >> 1;
      const window = Math.floor(index / tails.length);
      this.highest[link] = Math.max(this.highest[link], value);
      this.peaks[window] = Math.max(this.peaks[window], value);
    });
    this.worstWindow = this.peaks.indexOf(this.peaks.reduce((one, other) => Math.max(one, other)));
    this.window = this.worstWindow;
  }

  /** @param {number} arc */
  works(arc) {
    return !this.absent.has(arc >> 1) && !this.down.has(arc >> 1);
  }

  /** From 0 to 1. @param {number} arc */
  load(arc) {
    return this.values?.[this.window * tails.length + arc] ?? 0;
  }

  /** The load of the busier direction. @param {number} link */
  linkLoad(link) {
    return Math.max(this.load(2 * link), this.load(2 * link + 1));
  }

  /** The arcs that carry traffic, busiest first. */
  busiestArcs() {
    const used = range(tails.length).filter((arc) => this.load(arc) > 0);
    return used.sort((one, other) => this.load(other) - this.load(one));
  }

  /** @param {number} load from 0 to 1 */
  inWords(load) {
    const loads = this.view.loads;
    return loads ? formatLoad(load * loads.top, loads.unit) : "–";
  }

  /** What is special about a link, or else nothing. @param {number} link */
  stateOf(link) {
    if (this.down.has(link)) return "down";
    if (this.plugged.has(link)) return "new";
    return this.unplugged.has(link) ? "unplug" : "";
  }
}
