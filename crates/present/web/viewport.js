// A window on a drawing: fits, zooms, pans, and brings nodes into view.
import { actionButton, htmlElement, shiftInto } from "./elements.js";

// A drawing opens whole if its 12 px letters keep 8 px, and else at a size that reads well.
const LEAST_READABLE = 2 / 3;
const READABLE = 0.85;
const MOST_FITTED = 1.3;
const MOST_SCALE = 4;
const ZOOM_STEP = 1.3;
// A pointer that moves fewer pixels is clicking.
const LEAST_DRAG = 4;
// What is revealed keeps this far from the border, in pixels: clear of the buttons.
const REVEAL_MARGIN = 40;

/** @typedef {ReturnType<typeof createViewport>} Viewport */

/**
 * @param {HTMLElement} container
 * @param {object} [options]
 * @param {(event: PointerEvent) => boolean} [options.pans] Whether a drag that starts so pans.
 * @param {HTMLElement} [options.toolbar] It gets the buttons, which otherwise lie on the drawing.
 */
export function createViewport(container, { pans = () => true, toolbar = container } = {}) {
  /** @type {SVGSVGElement | null} */
  let svg = null;
  let extent = { x: 0, y: 0, width: 1, height: 1 };
  /** The point of the drawing that is in the middle, and the pixels for one of its units. */
  const view = { x: 0, y: 0, scale: 1 };
  /** @type {(() => void) | null} Chooses the view anew for another size, until the user has chosen. */
  let onResize = null;
  /** @type {Element[]} */
  let revealed = [];

  const fitting = () => Math.min(container.clientWidth / extent.width, container.clientHeight / extent.height, MOST_FITTED);

  function apply() {
    if (!container.clientWidth || !container.clientHeight || !view.scale) return;
    const [width, height] = [container.clientWidth / view.scale, container.clientHeight / view.scale];
    svg?.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
  }

  /** @param {number} scale */
  function centre(scale) {
    Object.assign(view, { x: extent.x + extent.width / 2, y: extent.y + extent.height / 2, scale });
    apply();
  }

  function fit() {
    onResize = fit;
    centre(fitting());
  }

  function open() {
    onResize = open;
    centre(fitting() >= LEAST_READABLE ? fitting() : READABLE);
    const first = svg?.querySelector(".node:has(.token)") ?? svg?.querySelector(".node");
    bringIn(revealed.length > 0 ? revealed : first ? [first] : []);
  }

  /**
   * @param {number} clientX
   * @param {number} clientY
   */
  function toNet(clientX, clientY) {
    const box = container.getBoundingClientRect();
    return {
      x: view.x + (clientX - box.x - box.width / 2) / view.scale,
      y: view.y + (clientY - box.y - box.height / 2) / view.scale,
    };
  }

  /**
   * @param {number} factor
   * @param {{x: number, y: number}} [fixed] The point of the drawing that stays where it is.
   */
  function zoom(factor, fixed = view) {
    const scale = Math.max(Math.min(fitting() / 2, view.scale), Math.min(view.scale * factor, MOST_SCALE));
    const part = 1 - view.scale / scale;
    Object.assign(view, { x: view.x + (fixed.x - view.x) * part, y: view.y + (fixed.y - view.y) * part, scale });
    onResize = null;
    apply();
  }

  /**
   * @param {number} right In pixels.
   * @param {number} down
   */
  function pan(right, down) {
    view.x -= right / view.scale;
    view.y -= down / view.scale;
    apply();
  }

  /** @param {Element[]} elements The earlier ones win if not all fit. */
  function bringIn(elements) {
    const frame = container.getBoundingClientRect();
    if (!frame.width || !frame.height || !svg) return;
    const [width, height] = [frame.width / view.scale, frame.height / view.scale];
    const margin = REVEAL_MARGIN / view.scale;
    const boxes = elements.map((element) => element.getBoundingClientRect());
    const corners = boxes.map((box) => [toNet(box.left, box.top), toNet(box.right, box.bottom)]);
    for (const [least, most] of corners.reverse()) {
      // No margin reaches beyond the drawing, so one that is seen whole never moves.
      const [left, right] = [Math.max(least.x - margin, extent.x), Math.min(most.x + margin, extent.x + extent.width)];
      const [top, bottom] = [Math.max(least.y - margin, extent.y), Math.min(most.y + margin, extent.y + extent.height)];
      view.x -= shiftInto(left, right, view.x - width / 2, view.x + width / 2);
      view.y -= shiftInto(top, bottom, view.y - height / 2, view.y + height / 2);
    }
    apply();
  }

  /** @type {Map<number, {x: number, y: number}>} */
  const pointers = new Map();
  let isDragging = false;
  container.addEventListener("pointerdown", (event) => {
    const isOnButton = event.target instanceof Element && event.target.closest(".zoom");
    if (event.defaultPrevented || event.button > 1 || isOnButton || !pans(event)) return;
    pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
  });
  container.addEventListener("pointermove", (event) => {
    const [last, now] = [pointers.get(event.pointerId), { x: event.clientX, y: event.clientY }];
    // A button may have been let go outside, before the pointer was captured.
    if (!event.buttons) return release(event);
    if (!last || (!isDragging && Math.hypot(now.x - last.x, now.y - last.y) < LEAST_DRAG)) return;
    isDragging = true;
    onResize = null;
    container.setPointerCapture(event.pointerId);
    container.classList.add("panning");
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    pointers.set(event.pointerId, now);
    pan((now.x - last.x) / pointers.size, (now.y - last.y) / pointers.size);
    if (!other) return;
    const [before, after] = [last, now].map(({ x, y }) => Math.max(1, Math.hypot(x - other.x, y - other.y)));
    zoom(after / before, toNet((now.x + other.x) / 2, (now.y + other.y) / 2));
  });
  /** @param {PointerEvent} event */
  function release(event) {
    if (!pointers.delete(event.pointerId) || pointers.size > 0) return;
    isDragging = false;
    container.classList.remove("panning");
  }
  container.addEventListener("pointerup", release);
  container.addEventListener("pointercancel", release);
  container.addEventListener(
    "wheel",
    (event) => {
      // A page that scrolls keeps its wheel. A pinch on a touchpad comes with Ctrl.
      const page = document.documentElement;
      if (!event.ctrlKey && !event.metaKey && page.scrollHeight > page.clientHeight) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      const notches = Math.max(-1, Math.min(pixels / (event.ctrlKey ? 30 : 120), 1));
      zoom(ZOOM_STEP ** -notches, toNet(event.clientX, event.clientY));
    },
    { passive: false },
  );

  const [zoomIn, zoomOut] = [() => zoom(ZOOM_STEP), () => zoom(1 / ZOOM_STEP)];
  const keys = new Map([["+", zoomIn], ["=", zoomIn], ["-", zoomOut], ["0", fit]]);
  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const isTyping = event.target instanceof Element && event.target.matches("input, textarea");
    if (!isTyping && !event.ctrlKey && !event.metaKey && !event.altKey) keys.get(event.key)?.();
  }
  // If both are one element, the second call does nothing.
  container.addEventListener("keydown", onKey);
  toolbar.addEventListener("keydown", onKey);
  const buttons = [
    actionButton("−", "Zoom out (-)", zoomOut),
    actionButton("+", "Zoom in (+)", zoomIn),
    actionButton("Fit", "Fit the whole net (0)", fit),
  ];
  toolbar.append(htmlElement("div", { class: "zoom button-group" }, ...buttons));
  container.classList.add("viewport");
  if (!container.hasAttribute("tabindex")) container.tabIndex = 0;
  new ResizeObserver(() => (onResize ?? apply)()).observe(container);

  return {
    /**
     * Puts a drawing in place of the last, whose view it keeps.
     * @param {SVGSVGElement} drawing
     */
    show(drawing) {
      if (drawing === svg) return;
      const { x, y, width, height } = drawing.viewBox.baseVal;
      const last = svg;
      [svg, extent, revealed] = [drawing, { x, y, width, height }, []];
      last?.remove();
      container.prepend(drawing);
      if (!last) return open();
      onResize = null;
      apply();
    },
    /**
     * Pans as little as it takes. The earlier elements win if not all fit.
     * @param {Iterable<Element>} elements
     */
    reveal(elements) {
      revealed = [...elements];
      bringIn(revealed);
    },
    /** @param {typeof extent} box Of the drawing on show, which has been changed in place. */
    setExtent({ x, y, width, height }) {
      [extent, revealed, onResize] = [{ x, y, width, height }, [], null];
    },
    fit,
    zoom,
    toNet,
    scale: () => view.scale,
  };
}
