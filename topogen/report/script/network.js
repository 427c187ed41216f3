// The network and its traffic, as report/explorer.py wrote them into the page.
// A link has two directions, called arcs. Arc 2i runs along link i, and arc 2i + 1 runs back.

/**
 * @typedef {object} Routing How the switches forward traffic.
 * @property {string} name
 * @property {string | null} tieBreakers With a cost for each link, a switch uses only its cheapest shortest path.
 * @property {{starts: string, arcs: string, weights: string, leftOut: number[]} | null} weights
 *
 * @typedef {object} Loads One number for each arc, from 0 to 1, for each window in turn.
 * @property {string} values
 * @property {number} top The load that 1 stands for.
 * @property {string} unit
 * @property {number} gamma Bends the colour scale.
 *
 * @typedef {object} View An entry of the list "Show".
 * @property {string} name
 * @property {string} note
 * @property {number} routing
 * @property {Loads | null} loads
 * @property {string[]} windows
 * @property {number[]} absent Links that do not exist in this view.
 * @property {number[]} down
 * @property {number | null} lostSwitch
 * @property {number[]} plugged
 * @property {number[]} unplugged
 *
 * @typedef {object} Data Each array that is given as a string is in Base64.
 * @property {string[]} labels
 * @property {number} switches Any further labels are of switches that a rewiring retires.
 * @property {Record<"hosts" | "ports" | "points" | "shares" | "ends" | "endPorts", string>} arrays
 * @property {boolean} isFloorPlan
 * @property {number} spacing On a floor plan, the usual distance between two `points`.
 * @property {(string | null)[]} positions
 * @property {Record<number, string>[]} portNames
 * @property {Record<string, (string | null)[]>} linkColumns One text for each arc.
 * @property {Record<"ends" | "shares" | "forward" | "measured", string> & {leftOut: number}} pairs
 * @property {{cells: string, side: number, box: number[]}} heatMap
 * @property {string | null} emulation What the measured hops are for.
 * @property {Routing[]} routings
 * @property {View[]} views
 * @property {string[]} colours
 */

/** @type {Data} */
export const data = JSON.parse(document.getElementById("explorer-data")?.textContent ?? "");

/** @param {string} base64 */
function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes.buffer;
}

export const integers = (/** @type {string} */ base64) => new Int32Array(decoded(base64));
export const floats = (/** @type {string} */ base64) => new Float32Array(decoded(base64));
export const doubles = (/** @type {string} */ base64) => new Float64Array(decoded(base64));
export const range = (/** @type {number} */ count) => Array.from({ length: count }, (_, index) => index);

export const labels = data.labels;
export const hosts = integers(data.arrays.hosts);
export const portCounts = integers(data.arrays.ports);
export const points = floats(data.arrays.points);
export const switchShares = floats(data.arrays.shares);
export const tails = integers(data.arrays.ends);
export const heads = tails.map((_, arc) => tails[arc ^ 1]);
export const arcPorts = integers(data.arrays.endPorts);

/** The arcs that leave each switch, in the order of their ports. */
export const arcsFrom = labels.map(() => /** @type {number[]} */ ([]));
for (const [arc, tail] of tails.entries()) arcsFrom[tail].push(arc);
for (const arcs of arcsFrom) arcs.sort((one, other) => arcPorts[one] - arcPorts[other]);

/** The pairs with traffic, heaviest first. `ends` and `measured` have two numbers for each. */
export const pairs = {
  ends: integers(data.pairs.ends),
  shares: floats(data.pairs.shares),
  forward: floats(data.pairs.forward),
  measured: integers(data.pairs.measured),
};

/** @param {number} node @returns {{pair: number, partner: number}[]} heaviest first */
export function partnersOf(node) {
  const found = [];
  for (let end = 0; end < pairs.ends.length; end++) {
    if (pairs.ends[end] === node) found.push({ pair: end >> 1, partner: pairs.ends[end ^ 1] });
  }
  return found;
}

/** @param {number} node @param {number} port */
export function portName(node, port) {
  return data.portNames[node]?.[port] ?? String(port);
}

/** @param {number} node */
export function mininetName(node) {
  return node < data.switches ? `s${node + 1}` : "";
}

/**
 * The switches that a text may mean. First its label, then its Mininet name, and then labels that contain the text.
 * @param {string} text
 */
export function matches(text) {
  const wanted = text.trim().toLowerCase();
  if (!wanted) return [];
  const all = range(labels.length);
  const isNamed = (/** @type {number} */ node) =>
    wanted === mininetName(node) || (hosts[node] > 0 && wanted === `h${node + 1}`);
  const found = new Set([
    ...all.filter((node) => labels[node] === text),
    ...all.filter((node) => labels[node].trim().toLowerCase() === wanted),
    ...all.filter(isNamed),
    ...all.filter((node) => labels[node].toLowerCase().includes(wanted)),
  ]);
  return [...found];
}
