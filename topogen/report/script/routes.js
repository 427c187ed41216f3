// Follows the routes between two switches. The rules, also for failures, are those of routing/window_loads.py.
import { arcsFrom, doubles, floats, heads, integers, labels, tails } from "./network.js";

/**
 * @typedef {import("./moment.js").Moment} Moment
 * @typedef {Map<number, number>[]} NextHops For each switch, the weight of each arc that it uses.
 * @typedef {{nodes: number[], share: number}} Path
 */

/** @type {Map<string, Int32Array | Float32Array | Float64Array>} */
const arrays = new Map();

/** @param {string} base64 @param {typeof integers | typeof floats | typeof doubles} decode */
function once(base64, decode) {
  const array = arrays.get(base64) ?? decode(base64);
  arrays.set(base64, array);
  return array;
}

/**
 * Searches breadth first from the destination, over the arcs that are `usable`.
 * @param {number} destination
 * @param {(arc: number) => boolean} usable
 * @param {ArrayLike<number> | null} tieBreakers
 */
export function search(destination, usable, tieBreakers = null) {
  const hops = new Int32Array(labels.length).fill(-1);
  const costs = new Float64Array(labels.length).fill(Infinity);
  const cheapest = new Int32Array(labels.length);
  const order = [destination];
  hops[destination] = 0;
  costs[destination] = 0;
  for (const node of order) {
    for (const arc of arcsFrom[node]) {
      if (!usable(arc)) continue;
      const far = heads[arc];
      if (hops[far] < 0) {
        hops[far] = hops[node] + 1;
        order.push(far);
      }
      const cost = costs[node] + (tieBreakers?.[arc >> 1] ?? 0);
      if (hops[far] > hops[node] && cost < costs[far]) {
        costs[far] = cost;
        cheapest[far] = arc ^ 1;
      }
    }
  }
  const isNearer = (/** @type {number} */ arc) => usable(arc) && hops[heads[arc]] === hops[tails[arc]] - 1;
  const arcsOf = (/** @type {number} */ node) =>
    tieBreakers ? [cheapest[node]] : arcsFrom[node].filter(isNearer);
  return { hops, order, arcsOf };
}

/**
 * First the weights, then the shortest paths of the whole network, and at last those of what remains.
 * @param {Moment} moment
 * @param {number} destination
 * @returns {{nextHops: NextHops, nearestFirst: number[]}}
 */
function nextHopsTo(moment, destination) {
  const nextHops = labels.map(() => /** @type {Map<number, number>} */ (new Map()));
  const routed = new Set([destination]);
  const add = (/** @type {number} */ arc, /** @type {number} */ weight) => {
    if (!moment.works(arc) || !routed.has(heads[arc])) return;
    nextHops[tails[arc]].set(arc, weight);
    // A switch must come after all the switches that it sends to.
    routed.delete(tails[arc]);
    routed.add(tails[arc]);
  };
  const { weights, tieBreakers } = moment.routing;
  const stages = [(/** @type {number} */ arc) => moment.works(arc)];
  let settled = new Set();
  if (weights) {
    const starts = once(weights.starts, integers);
    const arcs = once(weights.arcs, integers);
    const amounts = once(weights.weights, floats);
    for (let entry = starts[destination]; entry < starts[destination + 1]; entry++) {
      settled.add(tails[arcs[entry]]);
      add(arcs[entry], amounts[entry]);
    }
    stages.unshift((arc) => !moment.absent.has(arc >> 1));
  }
  for (const usable of stages) {
    const { order, arcsOf } = search(destination, usable, tieBreakers ? once(tieBreakers, doubles) : null);
    for (const node of order.slice(1).filter((each) => !settled.has(each))) {
      for (const arc of arcsOf(node)) add(arc, 1);
    }
    settled = new Set(routed);
  }
  return { nextHops, nearestFirst: [...routed] };
}

/** How the traffic from one switch to another spreads over the network. */
export class Flow {
  /** @param {Moment} moment @param {number} source @param {number} target */
  constructor(moment, source, target) {
    this.source = source;
    this.target = target;
    this.isLeftOut = moment.routing.weights?.leftOut.includes(target) ?? false;
    /** The share of the flow on each arc that it uses. @type {Map<number, number>} */
    this.arcShares = new Map();
    /** For each switch on the way, the part that it passes to each neighbour. @type {Map<number, Map<number, number>>} */
    this.splits = new Map();
    if (!this.isLeftOut) this.#send(nextHopsTo(moment, target));
    this.hasPath = this.arcShares.size > 0;
    this.meanHops = [...this.arcShares.values()].reduce((sum, share) => sum + share, 0);
  }

  /** @param {ReturnType<typeof nextHopsTo>} routes */
  #send({ nextHops, nearestFirst }) {
    const held = new Map([[this.source, 1]]);
    for (const node of nearestFirst.reverse()) {
      const share = held.get(node);
      if (share === undefined || node === this.target) continue;
      const total = [...nextHops[node].values()].reduce((sum, weight) => sum + weight, 0);
      const split = new Map();
      for (const [arc, weight] of nextHops[node]) {
        const part = weight / total;
        this.arcShares.set(arc, share * part);
        held.set(heads[arc], (held.get(heads[arc]) ?? 0) + share * part);
        split.set(heads[arc], (split.get(heads[arc]) ?? 0) + part);
      }
      this.splits.set(node, split);
    }
  }

  /**
   * The paths with the largest shares, and the number of all. Parallel cables count as one step.
   * @param {number} most
   * @returns {{paths: Path[], count: number}}
   */
  paths(most) {
    const onward = new Map([[this.target, { best: 1, count: 1 }]]);
    const bestFrom = (/** @type {number} */ node) => onward.get(node)?.best ?? 0;
    for (const [node, split] of [...this.splits].reverse()) {
      const best = Math.max(...[...split].map(([next, part]) => part * bestFrom(next)));
      const count = [...split.keys()].reduce((sum, next) => sum + (onward.get(next)?.count ?? 0), 0);
      onward.set(node, { best, count });
    }
    const promise = (/** @type {Path} */ path) => path.share * bestFrom(path.nodes[path.nodes.length - 1]);
    const byPromise = (/** @type {Path} */ one, /** @type {Path} */ other) => promise(other) - promise(one);
    const paths = [];
    const begun = this.hasPath ? [{ nodes: [this.source], share: 1 }] : [];
    // There may be millions of paths. So finish only the most promising start, and keep its branches for later.
    while (begun.length && paths.length < most) {
      let [path] = begun.sort(byPromise).splice(0, 1);
      let split = this.splits.get(path.nodes[path.nodes.length - 1]);
      while (split) {
        const { nodes, share } = path;
        const branches = [...split].map(([next, part]) => ({ nodes: [...nodes, next], share: share * part }));
        [path] = branches.sort(byPromise).splice(0, 1);
        begun.push(...branches);
        split = this.splits.get(path.nodes[path.nodes.length - 1]);
      }
      paths.push(path);
    }
    return { paths, count: onward.get(this.source)?.count ?? 0 };
  }
}
