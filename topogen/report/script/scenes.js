// Chooses which switches and links to draw, and where: the whole network, or a part that can be read.
import { arcsFrom, data, heads, labels, partnersOf, points, range, tails } from "./network.js";
import { Flow } from "./routes.js";

/**
 * @typedef {import("./moment.js").Moment} Moment
 * @typedef {Map<number, number[]>} Places The x and y of each switch that is shown.
 * @typedef {object} Scene
 * @property {string} title
 * @property {Places} places
 * @property {number[]} links
 * @property {number} stretch How many times the picture may be stretched, to fill its frame.
 */

const PARTNERS_DRAWN = 5;
// With each hop from the start, a link counts this much. Otherwise a part would be one long chain.
const FADING = 0.7;
const SPRING_ROUNDS = 40;
// Springs take time with the square of the switches.
const MOST_IN_A_PART = 150;

const endsOf = (/** @type {number} */ link) => [tails[2 * link], heads[2 * link]];

/** @param {number[]} nodes @returns {Places} */
function ownPlaces(nodes) {
  return new Map(nodes.map((node) => [node, [points[2 * node], -points[2 * node + 1]]]));
}

/** @param {Moment} moment @returns {Scene} */
export function wholeNetwork(moment) {
  const exists = (/** @type {number} */ node) =>
    node < data.switches || arcsFrom[node].some((arc) => !moment.absent.has(arc >> 1));
  return {
    title: data.isFloorPlan ? "The floor plan" : "The whole network",
    places: ownPlaces(range(labels.length).filter(exists)),
    links: moment.links,
    stretch: data.isFloorPlan ? 1 : 1.5,
  };
}

/**
 * Starts from the cables that the view is about and the busiest link, and grows along the busiest links.
 * @param {Moment} moment
 * @param {number} most switches
 * @returns {Scene}
 */
export function busiestPart(moment, most) {
  const byLoad = (/** @type {number} */ one, /** @type {number} */ other) =>
    moment.highest[other] - moment.highest[one];
  const special = [...moment.down, ...moment.plugged, ...moment.unplugged];
  const busiest = moment.values || !special.length ? [...moment.links].sort(byLoad).slice(0, 1) : [];
  const skeleton = [...busiest, ...special].slice(0, most / 2);
  /** The hops from the start. */
  const depths = new Map((skeleton.length ? skeleton.flatMap(endsOf) : [0]).map((node) => [node, 0]));
  const worth = (/** @type {number} */ arc) =>
    (moment.highest[arc >> 1] + 1e-6) * FADING ** (depths.get(tails[arc]) ?? 0);
  while (depths.size < most) {
    const arcs = [...depths.keys()].flatMap((node) => arcsFrom[node]);
    const outward = arcs.filter((arc) => !depths.has(heads[arc]) && !moment.absent.has(arc >> 1));
    if (!outward.length) break;
    const best = outward.reduce((one, other) => (worth(other) > worth(one) ? other : one));
    skeleton.push(best >> 1);
    depths.set(heads[best], (depths.get(tails[best]) ?? 0) + 1);
  }
  const links = moment.links.filter((link) => endsOf(link).every((end) => depths.has(end)));
  const title = special.length ? "Around the marked cables" : "Around the busiest link";
  return part(title, [...depths.keys()], links, skeleton);
}

/** A switch, its neighbours, and the main path to each of its main partners. @param {Moment} moment @param {number} centre */
export function surroundings(moment, centre) {
  const arcs = arcsFrom[centre].filter((arc) => !moment.absent.has(arc >> 1));
  for (const { partner } of partnersOf(centre).slice(0, PARTNERS_DRAWN)) {
    const flow = new Flow(moment, centre, partner);
    const onPath = new Set(flow.paths(1).paths[0]?.nodes);
    arcs.push(
      ...[...flow.arcShares.keys()].filter((arc) => onPath.has(tails[arc]) && onPath.has(heads[arc])),
    );
  }
  const links = [...new Set(arcs.map((arc) => arc >> 1))];
  const nodes = [...new Set([centre, ...links.flatMap(endsOf)])];
  return part("The switch's neighbours, and the way to its main partners", nodes, links, links);
}

/** The paths of a flow, from left to right. @param {Flow} flow @returns {Scene} */
export function pathsOnly(flow) {
  const depths = new Map([[flow.source, 0]]);
  for (const [node, split] of flow.splits) {
    const depth = (depths.get(node) ?? 0) + 1;
    for (const next of split.keys()) depths.set(next, Math.max(depths.get(next) ?? 0, depth));
  }
  if (!flow.hasPath) depths.set(flow.target, 1);
  /** @type {number[][]} */
  const columns = [];
  for (const [node, depth] of depths) columns[depth] = [...(columns[depth] ?? []), node];
  const hasDetours = [...flow.arcShares.keys()].some(
    (arc) => (depths.get(heads[arc]) ?? 0) > (depths.get(tails[arc]) ?? 0) + 1,
  );
  /** @type {Places} */
  const places = new Map();
  const rowOfSenders = (/** @type {number} */ node) => {
    const arcs = arcsFrom[node].filter((arc) => flow.arcShares.has(arc ^ 1));
    return arcs.reduce((sum, arc) => sum + (places.get(heads[arc])?.[1] ?? 0), 0) / arcs.length;
  };
  columns.forEach((column, depth) => {
    column.sort((one, other) => rowOfSenders(one) - rowOfSenders(other));
    // A link that skips a column must not run through a switch of that column.
    const lift = hasDetours ? 0.3 * Math.sin((Math.PI * depth) / (columns.length - 1)) : 0;
    for (const [row, node] of column.entries())
      places.set(node, [depth, row - (column.length - 1) / 2 - lift]);
  });
  const links = [...flow.arcShares.keys()].map((arc) => arc >> 1);
  const title = "The paths of the pair";
  if (data.isFloorPlan) return { title, places: ownPlaces([...depths.keys()]), links, stretch: 1 };
  return { title, places, links, stretch: 4 };
}

/** @param {string} title @param {number[]} nodes @param {number[]} links @param {number[]} skeleton @returns {Scene} */
function part(title, nodes, links, skeleton) {
  if (data.isFloorPlan || nodes.length > MOST_IN_A_PART) {
    return { title, places: ownPlaces(nodes), links, stretch: 1 };
  }
  return { title, places: onSprings(nodes, skeleton), links, stretch: 2 };
}

/** The hops between all the nodes, over these links (Floyd and Warshall). @param {number[]} nodes @param {number[]} links */
function hopsBetween(nodes, links) {
  const hops = nodes.map((one) => nodes.map((other) => (one === other ? 0 : Infinity)));
  for (const link of links) {
    const [one, other] = endsOf(link).map((end) => nodes.indexOf(end));
    hops[one][other] = 1;
    hops[other][one] = 1;
  }
  hops.forEach((onward, middle) => {
    for (const row of hops) {
      for (let end = 0; end < row.length; end++) row[end] = Math.min(row[end], row[middle] + onward[end]);
    }
  });
  return hops;
}

/**
 * Moves one pair after another towards a distance of its hops, in ever smaller steps. The result is always the same.
 * @param {number[]} nodes
 * @param {number[]} links
 * @returns {Places}
 */
function onSprings(nodes, links) {
  const hops = hopsBetween(nodes, links);
  const farthest = Math.max(1, ...hops.flat().filter(Number.isFinite));
  const places = nodes.map((_, index) => [Math.cos(index), Math.sin(index)]);
  const springs = hops.flatMap((row, one) =>
    row.slice(0, one).map((count, other) => ({ one, other, length: Math.min(count, farthest + 1), turn: 0 })),
  );
  let random = 1;
  for (let round = 0; round < SPRING_ROUNDS; round++) {
    const step = (farthest + 1) ** 2 * (0.05 / (farthest + 1) ** 2) ** (round / (SPRING_ROUNDS - 1));
    for (const spring of springs) {
      random = (random * 48271) % 2147483647;
      spring.turn = random;
    }
    for (const { one, other, length } of springs.sort((first, second) => first.turn - second.turn)) {
      const apart = places[one].map((value, axis) => value - places[other][axis]);
      const distance = Math.hypot(...apart) || 1e-9;
      const pull = (Math.min(step / length ** 2, 1) * (distance - length)) / distance / 2;
      apart.forEach((value, axis) => {
        places[one][axis] -= pull * value;
        places[other][axis] += pull * value;
      });
    }
  }
  return new Map(nodes.map((node, index) => [node, places[index]]));
}
