// Writes figures as algorithms/formatting.py does, and makes elements. A label is only ever set as text.

/** @param {number} number */
export function formatCount(number) {
  return number.toLocaleString("en-US", { maximumFractionDigits: 0 });
}

/** @param {number} number @param {string} noun @param {string} plural */
export function counted(number, noun, plural = `${noun}s`) {
  return `${formatCount(number)} ${number === 1 ? noun : plural}`;
}

/** @param {number} share */
export function formatShare(share) {
  if (share <= 0) return "0%";
  if (share < 1e-4) return "<0.01%";
  return `${(100 * share).toFixed(share < 0.01 ? 2 : 1)}%`;
}

/** @param {number} number */
export function formatNumber(number) {
  if (number >= 1000 && number < 1e9) return formatCount(number);
  const rounded = Number(number.toPrecision(4));
  return rounded >= 1e9 || (rounded > 0 && rounded < 1e-4) ? rounded.toExponential() : String(rounded);
}

/** @param {number} load @param {string} unit */
export function formatLoad(load, unit) {
  if (unit === "%") return formatShare(load);
  if (unit === "" || unit === "s") return `${formatNumber(load)} ${unit}`.trim();
  const prefixes = ["", "k", "M", "G", "T", "P"];
  const power = Math.min(Math.floor(Math.log10(Math.max(load, 1)) / 3), prefixes.length - 1);
  return `${formatNumber(load / 1000 ** power)} ${prefixes[power]}${unit}`;
}

/** Removes the middle, because names with the same start usually differ at the end. @param {string} text */
export function shortened(text, most = 18) {
  const letters = [...text];
  if (letters.length <= most) return text;
  return `${letters.slice(0, most / 2 - 1).join("")}…${letters.slice(-most / 2).join("")}`;
}

/**
 * @template {Element} Made
 * @param {Made} made
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
export function shape(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} with the id ${id}`);
  return found;
}
