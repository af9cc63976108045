// The dialogs of checking: a new property from a pattern, and the settings.

import { html } from "../dom.js";
import { check, edit, model } from "../session.js";
import { labelled, openDialog, textInput } from "../shell/popups.js";
import { revealNewLines } from "../text/texts.js";

/** @type {{title: string, name: string, places: number, ofClients?: boolean, formula: (p: string, q: string) => string}[]} */
const PATTERNS = [
  { title: "The net can always move", name: "no_deadlock", places: 0, formula: () => "G_s !deadlock" },
  { title: "P never has two tokens", name: "exclusive", places: 1, formula: (p) => `G_s #${p} <= 1` },
  { title: "P and Q never both have a token", name: "apart", places: 2, formula: (p, q) => `G_s !(${p} & ${q})` },
  { title: "P has a token again and again", name: "recurs", places: 1, formula: (p) => `G_s F_s ${p}` },
  {
    title: "Every client in P reaches Q",
    name: "answered",
    places: 2,
    ofClients: true,
    formula: (p, q) => `G_s forall x (${p}(x) -> F_c ${q}(x))`,
  },
  {
    title: "No client goes from P to Q",
    name: "never_after",
    places: 2,
    ofClients: true,
    formula: (p, q) => `G_s forall x (${p}(x) -> G_c !${q}(x))`,
  },
];

/** @param {string} stem */
function freeName(stem) {
  const taken = new Set(check.byDefault ? [] : check.properties.map(({ name }) => name));
  let name = stem;
  for (let number = 2; taken.has(name); number++) name = `${stem}_${number}`;
  return name;
}

export function addProperty() {
  /** @param {boolean} [ofClients] The names are as the net spells them, with their quotes. */
  const placesFor = (ofClients) => model.nodes
    .filter(({ kind }) => kind === "client" || kind === "queue" || (kind === "server" && !ofClients))
    .map(({ nameSpan }) => model.net.text.slice(...nameSpan));
  const patterns = PATTERNS.filter(({ places, ofClients }) => placesFor(ofClients).length >= places);
  const pattern = html("select", {}, ...patterns.map(({ title }) => html("option", {}, title)));
  const places = [html("select"), html("select")];
  const placeFields = places.map((list, index) => labelled("PQ"[index], list));
  const [name, formula] = [textInput({ required: true }), textInput({ required: true })];
  const writeFormula = () => (formula.value = patterns[pattern.selectedIndex].formula(places[0].value, places[1].value));
  const takePattern = () => {
    const chosen = patterns[pattern.selectedIndex];
    places.forEach((list, index) => {
      list.replaceChildren(...placesFor(chosen.ofClients).map((value) => html("option", { value }, value)));
      list.selectedIndex = index;
      placeFields[index].hidden = index >= chosen.places;
    });
    name.value = freeName(chosen.name);
    writeFormula();
  };
  pattern.addEventListener("change", takePattern);
  for (const list of places) list.addEventListener("change", writeFormula);
  takePattern();

  const run = async () => {
    const added = await edit({ op: "addLines", text: `check ${name.value.trim()}: ${formula.value.trim()}` });
    if (added) revealNewLines();
    return added;
  };
  const body = [labelled("Pattern", pattern), html("div", { class: "row" }, ...placeFields), labelled("Name", name), labelled("Formula", formula)];
  openDialog("Add a property", body, [{ label: "Add", run }]);
}

export function editSettings() {
  const { settings } = model;
  const semantics = html(
    "select",
    {},
    html("option", { value: "interleaving" }, "Interleaving: one firing in a step"),
    html("option", { value: "step" }, "Step: any number at once"),
  );
  semantics.value = settings.semantics;
  const timeout = html("input", { type: "number", min: 0, step: "any", value: settings.timeout, required: true });
  const auto = html("input", { type: "checkbox", checked: settings.auto });
  const run = () => edit({ op: "settings", semantics: semantics.value, timeout: timeout.valueAsNumber, auto: auto.checked });
  const body = [labelled("Semantics", semantics), labelled("Seconds for each property", timeout), html("label", {}, auto, " Check after every change")];
  openDialog("Settings of checks", body, [{ label: "Apply", run }]);
}
