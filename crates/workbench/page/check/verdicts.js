// The list of properties, whose verdicts arrive one by one, and which of them is chosen.

import { byId, fill, html } from "../dom.js";
import { mode, modeChanged, setMode } from "../mode.js";
import { post } from "../server.js";
import { acceptCheck, check, checkChanged, deliveryChanged, FILES, inTurn, isUndelivered, online } from "../session.js";
import { button, icon, iconButton } from "../shell/icons.js";
import { showPane } from "../shell/layout.js";
import { announce } from "../shell/messages.js";
import { Signal } from "../signal.js";
import { prose } from "../web/prose.js";
import { addProperty, editSettings } from "./dialogs.js";

/** @import { Property } from "../types.js" */

/** @type {string | null} By name, so that the choice outlasts a new check. */
let chosenName = null;
export const choiceChanged = new Signal();

/** The index of the chosen property; until the user chooses, of the first that is violated, or else the first. */
export function chosenIndex() {
  const named = check.properties.findIndex(({ name }) => name === chosenName);
  return named >= 0 ? named : Math.max(0, check.properties.findIndex(({ verdict }) => verdict === "violated"));
}

/** @param {Property} property */
export function statusOf({ verdict, basis, progress }) {
  if (verdict) return { state: verdict, word: verdict, detail: basis };
  if (check.state === "running") return { state: /** @type {const} */ ("waiting"), word: "", detail: progress || "waiting" };
  return { state: /** @type {const} */ ("unchecked"), word: "", detail: check.state === "cancelled" ? "cancelled" : "not checked" };
}

/** @param {number} index */
function choose(index) {
  chosenName = check.properties[index].name;
  choiceChanged.send();
  setMode("answer");
  showPane("drawing");
}

/**
 * A row is kept and filled anew, so that it can be clicked while progress arrives.
 * @param {number} index
 */
function showRow(index) {
  const list = byId("verdicts");
  if (index === list.children.length) list.append(html("li", {}, html("button", { type: "button", click: () => choose(index) })));
  const row = /** @type {HTMLElement} */ (list.children[index].firstElementChild);
  const property = check.properties[index];
  const { state, word, detail } = statusOf(property);
  if (row.dataset.state !== state) {
    row.dataset.state = state;
    fill(row, [icon(state), html("b"), html("span", { class: `verdict ${state}` }, word), html("small")]);
  }
  row.children[1].textContent = property.name;
  fill(row.children[3], [prose(detail)]);
  row.title = property.formula;
  row.setAttribute("aria-current", String(mode === "answer" && index === chosenIndex()));
}

/** The server does not know of typing that has not reached it. */
const isOutdated = () => check.outdated || (!online && FILES.some(isUndelivered));

function summary() {
  const verdicts = check.properties.flatMap(({ verdict }) => verdict ?? []);
  if (check.state === "running") return `${verdicts.length} of ${check.properties.length}`;
  if (isOutdated() && verdicts.length > 0) return "out of date";
  return ["violated", "holds", "bounded", "unknown"]
    .map((word) => ({ word, count: verdicts.filter((verdict) => verdict === word).length }))
    .flatMap(({ word, count }) => (count === 0 ? [] : [`${count} ${word === "holds" && count > 1 ? "hold" : word}`]))
    .join(", ");
}

export function startVerdicts() {
  const start = button("Check", () => inTurn(async () => acceptCheck(await post("check", { op: check.state === "running" ? "cancel" : "start" }))));
  byId("check-actions").append(iconButton("add", "Add a property", addProperty), iconButton("settings", "Settings of checks", editSettings), start);
  let wasRunning = false;
  const show = () => {
    const { properties, state } = check;
    const running = state === "running";
    for (const spare of [...byId("verdicts").children].slice(properties.length)) spare.remove();
    properties.forEach((_, index) => showRow(index));
    Object.assign(byId("checks").dataset, { state, outdated: isOutdated() });
    byId("summary").textContent = summary();
    if (start.textContent !== (running ? "Cancel" : "Check")) start.textContent = running ? "Cancel" : "Check";
    const progress = /** @type {HTMLProgressElement} */ (byId("progress"));
    progress.value = properties.filter(({ verdict }) => verdict).length / Math.max(1, properties.length);
    const notes = [
      check.error,
      check.byDefault && properties.length > 0 && "There are no properties yet, so these are the standard questions.",
      properties.length === 0 && !running && !check.error && "Verdicts appear here as the net changes.",
      ...check.notes,
    ];
    fill(byId("check-notes"), notes.map((note) => note && html("p", {}, prose(note))));
    if (wasRunning && state === "done") announce(`Checked: ${summary()}`);
    wasRunning = running;
  };
  modeChanged.listen(() => {
    if (mode === "answer") chosenName = check.properties.at(chosenIndex())?.name ?? chosenName;
  });
  for (const signal of [checkChanged, choiceChanged, modeChanged, deliveryChanged]) signal.listen(show);
}
