// The mouse, pen or finger on the drawing. A press becomes a click, or a drag once it has moved.

import { mode } from "../mode.js";
import { select, selection, selectionChanged } from "../selection.js";
import { Signal } from "../signal.js";
import { box, centreOf, drawingChanged, drawnNodes, redraw, under, view } from "./canvas.js";
import { addNode, branchOff, connect, editArc, editNode, moveNodes, snapped } from "./gestures.js";
import { clearGuides, handleOwner, isHandle, showArc, showDrag, showFrame, showHandle } from "./guides.js";
import { tool, toolChanged } from "./tools.js";

/** @typedef {(event: PointerEvent) => void} Step */
/** @typedef {{click?: Step, drag?: Step, drop?: Step, cancel?: () => void}} Press */

// In pixels: a hand that clicks moves a little.
const SLACK = 4;

/** @type {Signal<string>} */
export const nodeClicked = new Signal();

/** @type {string | undefined} Where the arc starts, between the two clicks of the arc tool. */
let arcStart;
let pressing = false;

/** @param {MouseEvent} event */
const pointOf = (event) => view.toNet(event.clientX, event.clientY);
/** @param {MouseEvent} event */
const aimOf = (event) => under(event).node ?? pointOf(event);

/**
 * Whether a press is left to the viewport.
 * @param {PointerEvent} event
 */
export function pans(event) {
  const { node, element } = under(event);
  return event.button !== 0 || !(node || isHandle(element) || event.shiftKey);
}

/**
 * @param {string} from
 * @param {PointerEvent} event
 */
function endArc(from, event) {
  const { node, onCanvas } = under(event);
  arcStart = undefined;
  clearGuides();
  if (node && node !== from) connect(from, node, tool.arc ?? "normal", true);
  else if (!node && onCanvas) branchOff(from, pointOf(event), tool.arc ?? "normal");
}

/**
 * @param {string} from
 * @returns {Press}
 */
function drawArc(from) {
  return {
    click: () => (arcStart = from),
    drag: (event) => showArc(from, aimOf(event)),
    drop: (event) => endArc(from, event),
  };
}

/**
 * @param {string} id
 * @param {PointerEvent} down
 * @returns {Press}
 */
function pressNode(id, down) {
  const others = selection.nodes.filter((each) => each !== id);
  const wasSelected = others.length < selection.nodes.length;
  if (!wasSelected) select({ nodes: down.shiftKey ? [...others, id] : [id] });
  const [ids, start, centre] = [selection.nodes, pointOf(down), centreOf(id)];
  /** @param {PointerEvent} event */
  const offset = (event) => {
    const to = snapped({ x: centre.x + pointOf(event).x - start.x, y: centre.y + pointOf(event).y - start.y });
    return { x: to.x - centre.x, y: to.y - centre.y };
  };
  return {
    click: () => {
      if (wasSelected) select({ nodes: down.shiftKey ? others : [id] });
      nodeClicked.send(id);
    },
    drag: (event) => showDrag(ids, offset(event)),
    drop: (event) => moveNodes(ids, offset(event)).then(clearGuides),
    cancel: () => redraw(true),
  };
}

/**
 * @param {PointerEvent} down
 * @returns {Press}
 */
function frameNodes(down) {
  const start = pointOf(down);
  return {
    drag: (event) => showFrame(start, pointOf(event)),
    drop: (event) => {
      const end = pointOf(event);
      const framed = drawnNodes().filter((id) => {
        const { x, y } = centreOf(id);
        return (x - start.x) * (x - end.x) <= 0 && (y - start.y) * (y - end.y) <= 0;
      });
      clearGuides();
      select({ nodes: [...new Set([...selection.nodes, ...framed])] });
    },
  };
}

/**
 * @param {PointerEvent} down
 * @returns {Press}
 */
function pressFor(down) {
  const [{ node, link, element }, from, adds] = [under(down), arcStart, tool.node];
  if (from) return { click: (event) => endArc(from, event) };
  if (handleOwner && isHandle(element)) return drawArc(handleOwner);
  if (node) return tool.arc ? drawArc(node) : pressNode(node, down);
  if (down.shiftKey) return frameNodes(down);
  if (adds) return { click: (event) => addNode(adds, pointOf(event)) };
  return { click: () => select({ link: link ?? null }) };
}

/** @param {PointerEvent} down */
function press(down) {
  if (down.button !== 0 || !down.isPrimary || !under(down).onCanvas) return;
  // This commits a field that is being edited, before the selection changes under it.
  box.focus(/** @type {FocusOptions} */ ({ preventScroll: true, focusVisible: false }));
  pressing = true;
  const { click, drag, drop, cancel } = pressFor(down);
  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  let moved = false;
  const end = () => {
    listening.abort();
    pressing = false;
  };
  const giveUp = () => {
    end();
    clearGuides();
    cancel?.();
  };
  addEventListener("pointermove", (event) => {
    if (event.pointerId !== down.pointerId) return;
    moved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > SLACK;
    if (!moved) return;
    showHandle(undefined);
    drag?.(event);
  }, options);
  addEventListener("pointerup", (event) => {
    if (event.pointerId !== down.pointerId) return;
    end();
    (moved ? drop : click)?.(event);
  }, options);
  addEventListener("pointercancel", giveUp, options);
  addEventListener("keydown", (event) => event.key === "Escape" && giveUp(), options);
}

/** @param {string} [hovered] */
function placeHandle(hovered) {
  const only = selection.nodes.length === 1 ? selection.nodes[0] : undefined;
  showHandle(mode === "draw" && !tool.arc && !arcStart ? (hovered ?? only) : undefined);
}

/** @param {PointerEvent} event */
function hover(event) {
  if (pressing) return;
  const { node, element } = under(event);
  if (arcStart) showArc(arcStart, aimOf(event));
  placeHandle(isHandle(element) ? handleOwner : node);
}

/** @param {MouseEvent} event */
function doubleClick(event) {
  const { node, link, element } = under(event);
  if (mode !== "draw" || tool.arc) return;
  if (link) editArc();
  else if (!node) return;
  else if (element?.closest(".name")) editNode("name");
  else editNode("marking", "value", "guard");
}

export function startPointer() {
  box.addEventListener("pointerdown", press, { capture: true });
  box.addEventListener("pointermove", hover);
  box.addEventListener("dblclick", doubleClick);
  // The press has given the focus already, and must not take it from a field that a tap has opened.
  box.addEventListener("mousedown", (event) => under(event).onCanvas && event.preventDefault());
  toolChanged.listen(() => {
    arcStart = undefined;
    clearGuides();
    placeHandle();
  });
  selectionChanged.listen(() => placeHandle());
  drawingChanged.listen(() => placeHandle());
}
