// The tables under the picture: of a switch, of a pair, or else of the busiest links and pairs.
import {
  arcPorts,
  arcsFrom,
  data,
  heads,
  hosts,
  labels,
  mininetName,
  pairs,
  partnersOf,
  portCounts,
  portName,
  range,
  switchShares,
  tails,
} from "./network.js";
import { search } from "./routes.js";
import { counted, element, formatCount, formatNumber, formatShare } from "./text.js";

/**
 * @typedef {import("./moment.js").Moment} Moment
 * @typedef {import("./routes.js").Flow} Flow
 * @typedef {Node | string} Cell
 */

const MOST_LISTED = 8;
const MOST_PATHS = 16;
/** @type {Record<string, string>} */
const STATES = { down: "down", new: "new", unplug: "to unplug" };

/** The page handles clicks on all of these in one place. @param {string} text @param {number[]} nodes */
function selector(text, nodes) {
  return element("button", { type: "button", class: "name", "data-select": nodes.join() }, text);
}

const switchButton = (/** @type {number} */ node) => selector(labels[node], [node]);
const portOf = (/** @type {number} */ arc) => portName(tails[arc], arcPorts[arc]);
const remark = (/** @type {Cell[]} */ ...text) => element("p", { class: "note" }, ...text);

/**
 * @param {string} id
 * @param {string} title
 * @param {string[]} names The columns from `firstNumber` on are aligned to the right.
 * @param {number} firstNumber
 * @param {Cell[][]} rows
 * @param {Cell[]} after
 */
function listing(id, title, names, firstNumber, rows, ...after) {
  const line = (/** @type {string} */ tag, /** @type {Cell[]} */ cells) =>
    element(
      "tr",
      {},
      ...cells.map((cell, at) => element(tag, at < firstNumber ? {} : { class: "number" }, cell)),
    );
  const body = element("tbody", {}, ...rows.map((row) => line("td", row)));
  const table = element("table", { class: "listing" }, element("thead", {}, line("th", names)), body);
  const content = rows.length ? element("div", { class: "scrolling" }, table) : remark("None.");
  return element("div", { id }, element("h4", {}, title), content, ...after);
}

/** @param {Moment} moment */
export function overview(moment) {
  const linkRow = (/** @type {number} */ arc) => [
    switchButton(tails[arc]),
    portOf(arc),
    switchButton(heads[arc]),
    portOf(arc ^ 1),
  ];
  const ends = ["From", "Port", "To", "Port"];
  const tables = [];
  const special = [...moment.down, ...moment.plugged, ...moment.unplugged];
  if (special.length) {
    const rows = special.map((link) => [...linkRow(2 * link), STATES[moment.stateOf(link)]]);
    tables.push(listing("marked-cables", "Marked cables", [...ends, "State"], 4, rows));
  }
  if (moment.values) {
    const busiest = moment.busiestArcs().slice(0, MOST_LISTED);
    const rows = busiest.map((arc) => [...linkRow(arc), moment.inWords(moment.load(arc))]);
    tables.push(listing("busiest-arcs", "Busiest link directions", [...ends, "Load"], 4, rows));
  }
  const heaviest = range(Math.min(pairs.shares.length, MOST_LISTED)).map((pair) => {
    const nodes = [pairs.ends[2 * pair], pairs.ends[2 * pair + 1]];
    return [
      selector(nodes.map((node) => labels[node]).join(" and "), nodes),
      formatShare(pairs.shares[pair]),
    ];
  });
  return [...tables, listing("heaviest-pairs", "Heaviest pairs", ["Pair", "Of all traffic"], 1, heaviest)];
}

/** Hosts take the lowest ports that have no link. @param {number} node @param {number[]} arcs */
function hostsInWords(node, arcs) {
  const taken = new Set(arcs.map((arc) => arcPorts[arc]));
  const free = range(hosts[node] + arcs.length).filter((index) => !taken.has(index + 1));
  const ports = free.slice(0, hosts[node]).map((index) => index + 1);
  const names = ports.map((port) => portName(node, port));
  const isRun = ports.length > 2 && ports[ports.length - 1] - ports[0] === ports.length - 1;
  const listed = isRun ? `${names[0]} to ${names[names.length - 1]}` : names.join(", ");
  return hosts[node] > 1
    ? `${formatCount(hosts[node])} hosts, on ports ${listed}`
    : `a host on port ${listed}`;
}

/** @param {Moment} moment @param {number} node */
export function aboutSwitch(moment, node) {
  const arcs = arcsFrom[node].filter((arc) => !moment.absent.has(arc >> 1));
  const facts = [
    `In Mininet it is ${mininetName(node)}${hosts[node] ? `, with the host h${node + 1}` : ""}.`,
    `It uses ${formatCount(arcs.length + hosts[node])} of ${counted(portCounts[node], "port")}`,
    `and has ${hosts[node] ? hostsInWords(node, arcs) : "no host"}.`,
    hosts[node] ? `It sends or receives ${formatShare(switchShares[node])} of all traffic.` : "",
    data.positions[node] ? `It stands at ${data.positions[node]}.` : "",
  ];
  const more = Object.entries(data.linkColumns);
  const names = ["Port", "To switch", "Its port", ...(moment.values ? ["Load out", "Load in"] : [])];
  const cables = arcs.map((arc) => [
    `${portOf(arc)}${moment.stateOf(arc >> 1) && ` (${STATES[moment.stateOf(arc >> 1)]})`}`,
    switchButton(heads[arc]),
    portOf(arc ^ 1),
    ...(moment.values ? [arc, arc ^ 1].map((each) => moment.inWords(moment.load(each))) : []),
    ...more.map(([, column]) => column[arc] ?? "–"),
  ]);
  const { hops } = search(node, (arc) => moment.works(arc));
  const partners = partnersOf(node);
  const main = partners
    .slice(0, MOST_LISTED)
    .map(({ pair, partner }) => [
      selector(labels[partner], [node, partner]),
      formatShare(pairs.shares[pair]),
      hops[partner] < 0 ? "no path" : String(hops[partner]),
    ]);
  const count = `${data.pairs.leftOut ? "at least " : ""}${counted(partners.length, "partner")}`;
  const hint = remark(`It has ${count}. Choose one to see the paths.`);
  return [
    heading(`Switch ${labels[node]}`, node < data.switches ? facts.join(" ") : "The rewiring retires it."),
    listing("cables", "Cables", [...names, ...more.map(([name]) => name)], 3, cables),
    ...(main.length
      ? [listing("partners", "Main partners", ["Switch", "Of all traffic", "Fewest hops"], 1, main, hint)]
      : []),
  ];
}

/** @param {string} title @param {Cell[]} text */
function heading(title, ...text) {
  return element("div", { class: "heading" }, element("h3", {}, title), element("p", {}, ...text));
}

/** @param {number | undefined} pair */
function measuredInWords(pair) {
  if (!data.emulation) return "not emulated";
  const [fewest, most] = pair === undefined ? [] : pairs.measured.subarray(2 * pair, 2 * pair + 2);
  if (fewest === undefined || fewest < 0) return "no packet of this pair was measured";
  return `${fewest === most ? most : `${fewest} to ${most}`} (${data.emulation})`;
}

/** @param {Flow} flow @param {number | undefined} pair */
function trafficInWords(flow, pair) {
  if (pair === undefined) {
    return data.pairs.leftOut ? `not among the ${formatCount(pairs.shares.length)} heaviest pairs` : "none";
  }
  const forward = pairs.ends[2 * pair] === flow.source ? pairs.forward[pair] : 1 - pairs.forward[pair];
  return `${formatShare(pairs.shares[pair])} of all, of which ${formatShare(forward)} goes in this direction`;
}

/** @param {Flow} flow @param {number[]} nodes */
function pathInWords(flow, nodes) {
  const steps = nodes.slice(0, -1).flatMap((node, step) => {
    const arcs = arcsFrom[node].filter((arc) => heads[arc] === nodes[step + 1] && flow.arcShares.has(arc));
    return [switchButton(node), element("span", { class: "ports" }, ` [${arcs.map(portOf).join(", ")}] → `)];
  });
  return element("span", { class: "path" }, ...steps, switchButton(flow.target));
}

/** @param {Moment} moment @param {Flow} flow */
export function aboutPair(moment, flow) {
  const { source, target } = flow;
  const pair = partnersOf(source).find(({ partner }) => partner === target)?.pair;
  const fewest = search(target, (arc) => moment.works(arc)).hops[source];
  const isLonger = flow.meanHops > fewest + 1e-4;
  const computed = isLonger
    ? `${formatNumber(flow.meanHops)} on average; the fewest are ${fewest}`
    : `${fewest}`;
  const facts = [
    ["Traffic", trafficInWords(flow, pair)],
    ["Computed hops", fewest < 0 ? "no path" : computed],
    ["Measured hops", measuredInWords(pair)],
  ].map(([name, value]) =>
    element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, value)),
  );

  const { paths, count } = flow.paths(MOST_PATHS);
  const rows = paths.map(({ nodes, share }) => [
    pathInWords(flow, nodes),
    `${nodes.length - 1}`,
    formatShare(share),
  ]);
  const rest = 1 - paths.reduce((sum, path) => sum + path.share, 0);
  const notes = [
    paths.length ? "In brackets are the ports that the traffic leaves by." : "",
    count > paths.length
      ? `The other ${counted(count - paths.length, "path")} carry ${formatShare(rest)}.`
      : "",
  ];
  const title = `Paths, with ${moment.routing.name} routing`;
  const tooMany = remark("These routes are too many for the report. topogen export writes them all.");
  const table = element("table", { class: "listing facts" }, ...facts);
  return [
    heading(`From ${labels[source]} to ${labels[target]}`, selector("Show the way back", [target, source])),
    flow.isLeftOut
      ? tooMany
      : listing("paths", title, ["Path", "Hops", "Share"], 1, rows, remark(notes.join(" "))),
    element("div", { id: "pair" }, element("h4", {}, "The pair"), table),
  ];
}
