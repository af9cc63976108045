// The token game. The server keeps the run; this shows it, and offers what can fire next.

import { byId, html, refill } from "../dom.js";
import { drawing, nodeElement } from "../draw/canvas.js";
import { Form } from "../draw/form.js";
import { parameterFields } from "../draw/parameters.js";
import { nodeClicked } from "../draw/pointer.js";
import { mode, modeChanged, setMode } from "../mode.js";
import { nameOf } from "../selection.js";
import { post, Refused } from "../server.js";
import { inTurn, model, modelChanged } from "../session.js";
import { button, iconButton } from "../shell/icons.js";
import { announce } from "../shell/messages.js";
import { openMenu } from "../shell/popups.js";
import { mark } from "../web/marking.js";
import { prose } from "../web/prose.js";
import { instantShown, showRun, stepper } from "./timeline.js";

/** @import { Choice, Command, Play } from "../types.js" */

// Between the steps of a random run: slow enough to follow a token.
const PACE_MS = 500;

/** @type {Play | null} */
let play = null;
/** Why there is nothing to play. */
let obstacle = "";
/** @type {Set<string>} Under step semantics, the choices that are to fire together. */
const gathered = new Set();
/** @type {object | null} Stands for the random run that is under way. */
let running = null;

const isAtEnd = () => play !== null && stepper.instant() === play.instant;

/** @param {Command | (() => Command)} command */
async function send(command) {
  const done = await inTurn(async () => {
    const body = typeof command === "function" ? command() : command;
    try {
      play = await post("play", body);
    } catch (error) {
      if (body.op !== "show" || !(error instanceof Refused)) throw error;
      [play, obstacle] = [null, error.message];
    }
    gathered.clear();
    const last = play?.trace?.frames.at(-1);
    if (play && last) last.caption = `Instant ${play.instant}${play.instant > 0 ? `, after ${play.steps.at(-1)}` : ""}`;
    if (mode === "play") {
      showRun(play, { instant: play?.instant });
      showChoices();
    }
    return true;
  });
  return done === true;
}

/** @param {string[]} choices */
async function fire(choices) {
  if (await send({ op: "fire", choices })) announce(`${play?.steps.at(-1)} fired. ${play?.marking}`);
}

/** @param {Choice} choice */
function choiceButton({ key, text }) {
  const together = model.settings.semantics === "step";
  /** @param {MouseEvent} event */
  const pick = (event) => {
    if (!together || !event.shiftKey) return fire([...gathered.add(key)]);
    if (!gathered.delete(key)) gathered.add(key);
    return showChoices();
  };
  const element = button(text, pick);
  if (together) element.setAttribute("aria-pressed", String(gathered.has(key)));
  return element;
}

function offers() {
  if (!play) return [html("p", { class: "faint" }, prose(obstacle))];
  if (!isAtEnd()) {
    const instant = stepper.instant();
    return [
      html("p", { class: "faint" }, "This is an earlier instant. Going on from it drops the later steps."),
      button("Go on from here", () => send({ op: "goto", instant }), { class: "primary" }),
    ];
  }
  const notes = [play.note, model.settings.semantics === "step" && "Shift+click gathers firings for one step."];
  return [
    ...play.enabled.flatMap(({ node, choices, more }) => [
      ...choices.map(choiceButton),
      more && html("small", { class: "faint" }, `and more modes of ${nameOf(node)}`),
    ]),
    gathered.size > 0 && button(`Fire these ${gathered.size}`, () => fire([...gathered]), { class: "primary" }),
    notes.some(Boolean) && html("p", { class: "faint" }, prose(notes.filter(Boolean).join(" "))),
  ];
}

const back = iconButton("undo", "Take back a step", () => send({ op: "back" }), "Backspace");
const restart = iconButton("reset", "Start again", () => send({ op: "reset" }));
const random = iconButton("random", "A random step", () => send({ op: "random", steps: 1 }), "R");

function showChoices() {
  if (mode !== "play") return;
  mark(drawing, "enabled", isAtEnd() ? (play?.enabled.map(({ node }) => node) ?? []) : []);
  refill(byId("choices"), offers());
  const stuck = !play?.enabled.length;
  back.disabled = restart.disabled = !play?.instant;
  random.disabled = stuck;
  const run = button(running ? "Stop" : "Run at random", toggleRun, { icon: running ? "stop" : "play", class: "last" });
  run.disabled = stuck && !running;
  run.dataset.key = "run";
  // A button that is replaced between press and release gets no click.
  const old = byId("play-run").firstElementChild;
  if (!old?.isEqualNode(run)) refill(byId("play-run"), [run]);
}

async function toggleRun() {
  const mine = running ? null : {};
  running = mine;
  showChoices();
  while (mine && running === mine) {
    const goesOn = mode === "play" && (await send({ op: "random", steps: 1 })) && play?.enabled.length;
    if (goesOn) await new Promise((resume) => setTimeout(resume, PACE_MS));
    else running = null;
  }
  showChoices();
}

/** @param {string} id */
function fireNode(id) {
  const choices = play?.enabled.find(({ node }) => node === id)?.choices;
  const element = nodeElement(id);
  if (mode !== "play" || !isAtEnd() || !choices || !element) return;
  if (choices.length === 1) fire([choices[0].key]);
  else openMenu(element, `Modes of ${nameOf(id)}`, choices.map(({ key, text }) => ({ label: text, run: () => fire([key]) })));
}

/**
 * Plays on from an instant of a counterexample or an example.
 * @param {{check: number, index: number, instant: number}} where
 */
export async function playFrom(where) {
  if (await send({ op: "from", ...where })) setMode("play");
}

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} Whether it was used.
 */
export function handlePlayKey({ key, ctrlKey, metaKey, altKey }) {
  const control = mode === "play" && !ctrlKey && !metaKey && !altKey && { r: random, Backspace: back }[key];
  if (control) control.click();
  return Boolean(control);
}

export function startPlay() {
  byId("play-run").before(restart, back, random);
  let shown = { form: new Form(), names: "" };
  const refresh = () => {
    if (mode !== "play") return;
    const names = JSON.stringify(model.parameters.map(({ name }) => name));
    if (names !== shown.names) {
      shown = { form: new Form(), names };
      refill(byId("parameters"), parameterFields(shown.form));
    }
    shown.form.update();
    send({ op: "show" });
  };
  modeChanged.listen(refresh);
  modelChanged.listen(refresh);
  instantShown.listen(showChoices);
  nodeClicked.listen(fireNode);
}
