// The verdict on the chosen property, in full: its story and run, or its whole proof, and hints.

import { byId, html, refill } from "../dom.js";
import { mode, modeChanged } from "../mode.js";
import { playFrom } from "../run/play.js";
import { showRun, stepper } from "../run/timeline.js";
import { get } from "../server.js";
import { check, checkChanged, edit, model, modelChanged } from "../session.js";
import { button, icon, iconButton } from "../shell/icons.js";
import { goTo, revealNewLines } from "../text/texts.js";
import { prose } from "../web/prose.js";
import { choiceChanged, chosenIndex, statusOf } from "./verdicts.js";

/** @import { Answer, Property } from "../types.js" */

/** @type {Answer | null} */
let answer = null;
/** Which verdict is on show, and for which drawing it was last asked. */
let shown = { verdict: "", drawing: "" };
let failure = "";
let lastWords = "";

/** @typedef {Answer["actions"][number]} Action */

/**
 * @param {Action} action
 * @param {boolean} [isSmall]
 */
function actionButton({ label, text }, isSmall = false) {
  const add = async () => {
    element.disabled = true;
    if (await edit({ op: "addLines", text })) revealNewLines();
    else element.disabled = false;
  };
  const element = isSmall ? iconButton("add", label, add) : button(label, add, { icon: "add", class: "primary" });
  element.disabled = check.outdated;
  return element;
}

/** @param {Answer} full */
function details({ story, parameters, lines, remarks, actions }) {
  const unplaced = new Set(actions);
  const argument = lines.flatMap(({ label, text, isFormula }) => {
    // An invariant that is offered as a lemma has its button beside it.
    const lemma = isFormula && actions.find((action) => action.text.endsWith(`(${text})`));
    if (lemma) unplaced.delete(lemma);
    return [html("dt", {}, label), html("dd", {}, isFormula ? html("code", {}, text) : prose(text), lemma && actionButton(lemma, true))];
  });
  const assumptions = check.assumptions.flatMap((each, index) => [html("dt", {}, index === 0 && "assuming:"), html("dd", {}, html("code", {}, each))]);
  return [
    story && html("p", {}, parameters && `With ${parameters}. `, prose(story)),
    ...[...unplaced].map((action) => html("div", { class: "offer" }, html("code", {}, action.text), actionButton(action))),
    ...remarks.map(({ label, message }) => html("p", { class: "remark" }, html("b", {}, label), " ", prose(message))),
    argument.length + assumptions.length > 0 && html("dl", { class: "argument" }, ...argument, ...assumptions),
  ];
}

function playButton() {
  const where = { check: check.id, index: chosenIndex() };
  const element = button("Play from here", () => playFrom({ ...where, instant: stepper.instant() }), { icon: "play", class: "last" });
  element.title = "Go on by hand from the instant on show";
  element.disabled = check.outdated;
  return element;
}

/** @param {Property} property */
function words(property) {
  const { state, word, detail } = statusOf(property);
  const { name, keyword, formula, span, seconds } = property;
  const time = seconds === null ? "" : ` · ${seconds.toFixed(2)}\u00a0s`;
  const source = span && iconButton("draw", "Edit the property", () => goTo("properties", [span[0], span[0]]));
  return [
    html("div", { class: "heading", "data-state": state }, icon(state), html("h2", {}, name), html("span", { class: `verdict ${state}` }, word), answer?.trace && playButton()),
    html("p", { class: "faint" }, check.outdated && "Out of date, as the model has changed: ", prose(detail + time)),
    html("p", { class: "formula" }, html("code", {}, keyword !== "check" && `${keyword}: `, formula), source),
    failure && html("p", { class: "violated" }, failure),
    ...(answer ? details(answer) : []),
  ];
}

function showWords() {
  const property = check.properties.at(chosenIndex());
  // Progress on other properties must not take the reader's place in a long proof.
  const now = JSON.stringify([property, shown.verdict, check.state === "running" && !property?.verdict, check.outdated, answer !== null, failure]);
  if (now === lastWords) return;
  lastWords = now;
  refill(byId("answer"), property ? words(property) : [html("p", { class: "faint" }, "Nothing has been checked yet.")]);
}

async function show() {
  if (mode !== "answer") {
    [answer, shown] = [null, { verdict: "", drawing: "" }];
    return;
  }
  const index = chosenIndex();
  const property = check.properties.at(index);
  const wanted = { verdict: `${check.id} ${index} ${property?.verdict}`, drawing: model.drawing?.svg ?? "" };
  const isNew = wanted.verdict !== shown.verdict;
  if (isNew || wanted.drawing !== shown.drawing) shown = wanted;
  if (isNew) {
    [answer, failure] = [null, ""];
    showRun(null);
  }
  showWords();
  if (shown !== wanted || !property?.verdict) return;

  /** @type {Answer | Error} */
  const got = await get(`answer?check=${check.id}&index=${index}`).catch((error) => error);
  if (shown !== wanted) return;
  if (got instanceof Error) {
    failure = got.message;
  } else {
    showRun(got, { instant: answer ? stepper.instant() : 0, isFault: property.evidence === "counterexample" });
    answer = got;
  }
  showWords();
}

export function startAnswer() {
  for (const signal of [modeChanged, choiceChanged, checkChanged, modelChanged]) signal.listen(show);
}
