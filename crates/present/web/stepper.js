// Steps through a run on a drawing: the tokens of an instant, what has just changed, and what fires next.
import { actionButton, htmlElement, svgElement } from "./elements.js";
import { mark, nodeOf, showFiring, showTokens } from "./marking.js";

// Time to read a caption.
const PLAY_MS = 1100;

const ICONS = {
  first: "M3 3h2v10H3zM13 3v10L6 8z",
  back: "M10.5 2.5L5 8l5.5 5.5L12 12 8 8l4-4z",
  play: "M4.5 2.5v11L13.5 8z",
  pause: "M4 3h3v10H4zM9 3h3v10H9z",
  next: "M5.5 2.5L11 8l-5.5 5.5L4 12l4-4-4-4z",
  last: "M11 3h2v10h-2zM3 3v10l7-5z",
};

/** @param {keyof ICONS} name */
function stepIcon(name) {
  return svgElement("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svgElement("path", { d: ICONS[name] }));
}

/**
 * @param {HTMLElement} container
 * @param {object} options
 * @param {() => SVGSVGElement | null | undefined} options.drawing
 * @param {import("./viewport.js").Viewport} [options.viewport] It follows the firing.
 * @param {(instant: number) => void} [options.onShow]
 */
export function createStepper(container, { drawing, viewport, onShow }) {
  /** @type {import("./types.js").Run | null} */
  let run = null;
  let instant = 0;
  /** @type {number | undefined} */
  let timer;
  /** @type {WeakMap<SVGSVGElement, [Element, Node[]][]>} The tokens that a drawing came with. */
  const initial = new WeakMap();

  const lastInstant = () => (run?.frames.length ?? 1) - 1;

  /** @param {SVGSVGElement} svg */
  function clear(svg) {
    const groups = initial.get(svg);
    if (groups) showTokens(svg, {});
    groups?.forEach(([group, tokens]) => group.replaceChildren(...tokens));
    initial.delete(svg);
    svg.classList.remove("tracing");
    mark(svg, "changed", []);
    showFiring(svg, []);
  }

  /**
   * @param {SVGSVGElement} svg
   * @param {import("./types.js").Frame[]} frames
   * @param {string[]} changed
   */
  function paint(svg, frames, changed) {
    if (!initial.has(svg)) {
      const groups = [...svg.querySelectorAll(".tokens")];
      initial.set(svg, groups.map((group) => [group, [...group.childNodes]]));
      groups.forEach((group) => group.replaceChildren());
    }
    /** @type {Record<string, import("./types.js").Tokens>} */
    const tokens = {};
    for (let at = 0; at <= instant; at++) Object.assign(tokens, frames[at].tokens);
    svg.classList.add("tracing");
    showTokens(svg, tokens);
    const [moved, firing] = [mark(svg, "changed", changed), showFiring(svg, frames[instant].fires)];
    const arcs = [...svg.querySelectorAll(".arc.firing")];
    const places = arcs.flatMap((arc) => nodeOf(svg, arc.getAttribute("data-place") ?? "") ?? []);
    viewport?.reveal([...firing, ...places, ...moved]);
  }

  /**
   * @param {number} wanted
   * @param {string[]} [changed] If not those of the step before it.
   */
  function go(wanted, changed) {
    if (!run) return;
    instant = Math.max(0, Math.min(wanted, lastInstant()));
    const frame = run.frames[instant];
    caption.textContent = frame.caption;
    values.textContent = run.parameters;
    slider.value = String(instant);
    // A button that has the focus must keep it, or the keys would go nowhere.
    const [atStart, atEnd] = [instant === 0, instant === lastInstant()];
    buttons.first.ariaDisabled = buttons.back.ariaDisabled = String(atStart);
    buttons.last.ariaDisabled = String(atEnd);
    buttons.next.ariaDisabled = String(atEnd && !run.loop);
    const svg = drawing();
    if (svg) paint(svg, run.frames, changed ?? (atStart ? [] : Object.keys(frame.tokens)));
    onShow?.(instant);
  }

  function advance() {
    if (instant < lastInstant()) go(instant + 1);
    else if (run?.loop) go(run.loop.to, run.loop.changed);
    if (instant === lastInstant() && !run?.loop) pause();
  }

  function pause() {
    clearInterval(timer);
    timer = undefined;
    buttons.play.replaceChildren(stepIcon("play"));
  }

  function playOrPause() {
    if (timer !== undefined) return pause();
    buttons.play.replaceChildren(stepIcon("pause"));
    timer = setInterval(advance, PLAY_MS);
    if (instant === lastInstant() && !run?.loop) go(0);
    else advance();
  }

  /** @param {number} wanted */
  function show(wanted) {
    pause();
    go(wanted);
  }

  const moves = {
    first: () => show(0),
    back: () => show(instant - 1),
    next() {
      pause();
      advance();
    },
    last: () => show(lastInstant()),
  };
  const keys = new Map([["Home", moves.first], ["ArrowLeft", moves.back], ["ArrowRight", moves.next], ["End", moves.last]]);
  const buttons = {
    first: actionButton(stepIcon("first"), "First (Home)", moves.first),
    back: actionButton(stepIcon("back"), "Back (left arrow)", moves.back),
    play: actionButton(stepIcon("play"), "Play or pause", playOrPause),
    next: actionButton(stepIcon("next"), "Next (right arrow)", moves.next),
    last: actionButton(stepIcon("last"), "Last (End)", moves.last),
  };
  Object.entries(buttons).forEach(([move, button]) => (button.dataset.move = move));
  const slider = htmlElement("input", { type: "range", min: 0, "aria-label": "Instant" });
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  const [caption, values] = [htmlElement("output", { class: "caption" }), htmlElement("span", { class: "parameters" })];
  container.classList.add("stepper");
  container.append(htmlElement("div", { class: "button-group" }, ...Object.values(buttons)), slider, caption, values);
  container.hidden = true;

  return {
    /**
     * Without a run, the drawing gets its initial marking back.
     * @param {import("./types.js").Run | null} next
     */
    load(next, at = 0) {
      run = next;
      container.hidden = !run;
      slider.max = String(lastInstant());
      const svg = drawing();
      if (svg && !run) clear(svg);
      show(at);
    },
    show,
    instant: () => instant,
    /**
     * Whether the key is one of the stepper's.
     * @param {KeyboardEvent} event
     */
    handleKey(event) {
      const move = keys.get(event.key);
      if (!run || !move || event.altKey || event.ctrlKey || event.metaKey) return false;
      event.preventDefault();
      move();
      return true;
    },
  };
}
