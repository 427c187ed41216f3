// Joins the controls, the picture, the heat map and the tables. This file runs last.
import { ZOOM_STEP } from "./camera.js";
import { aboutPair, aboutSwitch, overview } from "./details.js";
import { HeatMap } from "./heat_map.js";
import { Moment } from "./moment.js";
import { arcsFrom, data, labels, matches, mininetName } from "./network.js";
import { Picture } from "./picture.js";
import { Flow } from "./routes.js";
import { busiestPart, pathsOnly, surroundings, wholeNetwork } from "./scenes.js";
import { byId, element } from "./text.js";

// A larger network opens on a part. A floor plan stays readable for longer.
const MOST_SHOWN_WHOLE = data.isFloorPlan ? 200 : 64;
const PIXELS_FOR_A_SWITCH = 30;
const MOST_SUGGESTED = 12;

const fields = [byId("find", HTMLInputElement), byId("find-partner", HTMLInputElement)];
const viewList = byId("view", HTMLSelectElement);
const extent = byId("extent", HTMLSelectElement);
const slider = byId("window", HTMLInputElement);
const details = byId("details", HTMLElement);
const message = byId("message", HTMLElement);

let current = new Moment(data.views[0]);
/** Nothing, a switch, or the two switches of a pair. @type {number[]} */
let selection = [];

const picture = new Picture((node, withShift) => {
  const first = withShift ? selection.slice(0, 1) : [];
  select(node === undefined ? first : [...first, node]);
});
const heatMap = new HeatMap((nodes) => {
  select(nodes);
  showPicture();
});

function showPicture() {
  byId("picture", SVGSVGElement).scrollIntoView({ block: "nearest" });
}

/** @param {number[]} nodes */
function select(nodes) {
  const before = selection.join();
  selection = [...new Set(nodes)];
  fields.forEach((field, index) => {
    field.value = labels[selection[index]] ?? "";
  });
  message.textContent = "";
  if (selection.length === 2) heatMap.mark(selection);
  if (extent.value === "part" && selection.join() !== before) picture.camera.reset();
  update();
  if (selection.length) picture.reveal(selection[0]);
}

/** @param {Flow | null} flow */
function chosenScene(flow) {
  if (extent.value === "whole") return wholeNetwork(current);
  if (flow) return pathsOnly(flow);
  if (selection.length) return surroundings(current, selection[0]);
  return busiestPart(current, Math.round(byId("picture", SVGSVGElement).clientWidth / PIXELS_FOR_A_SWITCH));
}

function update() {
  const [source, target] = selection;
  const flow = selection.length === 2 ? new Flow(current, source, target) : null;
  const arcShares = flow?.arcShares ?? new Map();
  const arcs = flow ? [...arcShares.keys()] : (arcsFrom[source] ?? []);
  const scene = chosenScene(flow);
  const links = new Set(
    extent.value === "part" && selection.length ? scene.links : arcs.map((arc) => arc >> 1),
  );
  picture.show(scene, current, { selected: selection, links, arcShares });
  if (flow) details.replaceChildren(...aboutPair(current, flow));
  else details.replaceChildren(...(selection.length ? aboutSwitch(current, source) : overview(current)));
  updateCaptions();
}

function updateCaptions() {
  const { windows, loads, note } = current.view;
  byId("view-note", HTMLElement).textContent = note;
  byId("stepper", HTMLElement).hidden = !windows.length;
  if (windows.length) {
    const worst = current.window === current.worstWindow ? " (the worst)" : "";
    const words = `${windows[current.window]}: peak ${current.inWords(current.peaks[current.window])}${worst}`;
    slider.max = String(windows.length - 1);
    slider.value = String(current.window);
    slider.setAttribute("aria-valuetext", words);
    byId("window-name", HTMLElement).textContent = words;
  }
  byId("load-scale", HTMLElement).hidden = !loads;
  const ticks = [0, 0.5, 1].map((heat) => current.inWords(heat ** (1 / (loads?.gamma ?? 1))));
  byId("load-ticks", HTMLElement).replaceChildren(...ticks.map((tick) => element("span", {}, tick)));
  for (const state of /** @type {const} */ (["down", "plugged", "unplugged"])) {
    byId(`key-${state}`, HTMLElement).hidden = !current[state].size;
  }
}

/** @param {number} window */
function showWindow(window) {
  current.window = Math.min(Math.max(window, 0), current.peaks.length - 1);
  update();
}

function find() {
  const texts = fields.map((field) => field.value).filter((text) => text.trim());
  const found = texts.map(matches);
  const unknown = texts.find((_, index) => !found[index].length);
  if (unknown !== undefined) {
    message.textContent = `No switch has the label or the Mininet name “${unknown}”.`;
    return;
  }
  select(found.map(([best]) => best));
  texts.forEach((text, index) => {
    const named = found[index].slice(1).find((node) => mininetName(node) === text.trim());
    if (named !== undefined)
      message.append(`This is the label ${text}. In Mininet, ${text} is ${labels[named]}. `);
  });
}

/** @param {string} id @param {() => void} action */
function onClick(id, action) {
  byId(id, HTMLButtonElement).addEventListener("click", action);
}

byId("finder", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  find();
});
for (const field of fields) {
  field.addEventListener("input", () => {
    const nodes = matches(field.value).slice(0, MOST_SUGGESTED);
    const options = nodes.map((node) => element("option", { value: labels[node], label: mininetName(node) }));
    byId("suggestions", HTMLElement).replaceChildren(...options);
  });
}
details.addEventListener("click", ({ target }) => {
  const nodes = target instanceof HTMLElement && target.dataset.select;
  if (!nodes) return;
  select(nodes.split(",").map(Number));
  // The button is gone, and the keyboard must not lose its place.
  details.focus({ preventScroll: true });
  showPicture();
});
byId("explorer", HTMLElement).addEventListener("keydown", (event) => {
  if (event.key === "Escape") select([]);
});
viewList.addEventListener("change", () => {
  current = new Moment(data.views[viewList.selectedIndex]);
  update();
});
extent.addEventListener("change", () => {
  picture.camera.reset();
  update();
});
slider.addEventListener("input", () => showWindow(slider.valueAsNumber));
onClick("earlier", () => showWindow(current.window - 1));
onClick("later", () => showWindow(current.window + 1));
onClick("worst-window", () => showWindow(current.worstWindow));
onClick("clear", () => select([]));
onClick("zoom-in", () => picture.camera.zoomBy(ZOOM_STEP));
onClick("zoom-out", () => picture.camera.zoomBy(1 / ZOOM_STEP));
onClick("zoom-fit", () => picture.camera.reset());

viewList.append(...data.views.map((view) => element("option", {}, view.name)));
extent.value = data.switches > MOST_SHOWN_WHOLE ? "part" : "whole";
byId("load-colours", HTMLElement).style.background = `linear-gradient(to right, ${data.colours.join()})`;
document.body.classList.add("scripted");
update();
