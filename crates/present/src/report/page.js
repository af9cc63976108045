"use strict";
// Shows one property at a time, and steps through its trace on the one drawing of the net.

const byId = (id) => document.getElementById(id);
const sections = [...document.querySelectorAll("section")];
const rows = [...document.querySelectorAll("nav tr")];
const net = document.querySelector(".net");
const places = [...net.querySelectorAll(".place")].map((node) => {
  const [inside, below] = [node.querySelector(".inside"), node.querySelector(".below")];
  return { id: Number(node.id.slice(1)), node, inside, below, initial: { inside: inside.textContent, below: below.textContent } };
});

/** @type {HTMLElement | null} The trace of the chosen property. */
let trace = null;
/** @type {{caption: string, places: Object, fires: number[]}[]} */
let frames = [];
let instant = 0;

/** @param {number} wanted */
function show(wanted) {
  instant = Math.max(0, Math.min(wanted, frames.length - 1));
  const tokens = {};
  frames.slice(0, instant + 1).forEach((frame) => Object.assign(tokens, frame.places));
  places.forEach((place) => {
    const held = trace ? tokens[place.id] : place.initial;
    place.inside.textContent = held?.inside ?? "";
    place.below.textContent = held?.below ?? "";
    place.node.classList.toggle("changed", instant > 0 && place.id in frames[instant].places);
  });
  document.querySelectorAll(".firing, .now").forEach((node) => node.classList.remove("firing", "now"));
  if (!trace) return;
  frames[instant].fires.forEach((at) => byId(`t${at}`).classList.add("firing"));
  byId("caption").textContent = frames[instant].caption;
  byId("first").disabled = byId("back").disabled = instant === 0;
  byId("last").disabled = instant === frames.length - 1;
  byId("next").disabled = byId("last").disabled && !("loop" in trace.dataset);
  const heading = trace.querySelector(`[data-instant="${instant}"]`);
  if (!heading) return;
  trace.querySelectorAll("tr:not(.loop)").forEach((row) => row.cells[heading.cellIndex].classList.add("now"));
  trace.scrollLeft = heading.offsetLeft - trace.clientWidth / 2;
}

/** @param {number} chosen */
function choose(chosen) {
  sections.forEach((section, at) => (section.hidden = at !== chosen));
  rows.forEach((row, at) => row.classList.toggle("chosen", at === chosen));
  trace = sections[chosen].querySelector(".trace");
  frames = trace ? JSON.parse(trace.dataset.frames) : [];
  byId("controls").hidden = !trace;
  net.classList.toggle("tracing", Boolean(trace));
  show(0);
}

const moves = {
  first: () => show(0),
  back: () => show(instant - 1),
  next: () => show(instant + 1 < frames.length ? instant + 1 : Number(trace.dataset.loop ?? instant)),
  last: () => show(frames.length - 1),
};
const keys = { Home: "first", ArrowLeft: "back", ArrowRight: "next", End: "last" };

Object.entries(moves).forEach(([id, move]) => byId(id).addEventListener("click", move));
document.addEventListener("keydown", (event) => {
  if (!trace || !(event.key in keys) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  moves[keys[event.key]]();
});
rows.forEach((row, at) => row.addEventListener("click", (event) => {
  event.preventDefault();
  history.replaceState(null, "", `#r${at}`);
  choose(at);
}));
document.querySelectorAll(".chart").forEach((chart) => chart.addEventListener("click", (event) => {
  const clicked = chart.rows[0].cells[event.target.cellIndex]?.dataset.instant;
  if (clicked && !event.target.closest(".loop")) show(Number(clicked));
}));

// A drawing that would shrink past reading scrolls instead.
net.classList.toggle("fitted", net.width.baseVal.value < 2000);
const linked = sections.findIndex((section) => `#${section.id}` === location.hash);
choose(linked >= 0 ? linked : Math.max(0, sections.findIndex((section) => section.querySelector(".trace"))));
