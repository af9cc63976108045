// Brings a drawing up to date in place. An edit changes few nodes and arcs, and the browser then
// styles and lays out only those.

import { forgetNodes } from "../web/marking.js";

/** @type {WeakMap<Element, string>} The markup that each part of a drawing was made from. */
const sources = new WeakMap();

/** @param {SVGSVGElement} fresh A drawing as it was parsed, before any state is shown on it. */
export function noteSources(fresh) {
  for (const part of fresh.children) sources.set(part, part.outerHTML);
}

/**
 * Parts that were put on the drawing later stay, after all others.
 * @param {SVGSVGElement} shown
 * @param {SVGSVGElement} fresh Its sources are noted, and it is taken apart.
 */
export function patch(shown, fresh) {
  const old = [...shown.children].filter((part) => sources.has(part));
  // A drag has changed its parts by hand.
  const reusable = new Map(old.filter((part) => !part.matches(".dragged")).map((part) => [sources.get(part), part]));
  const parts = [...fresh.children].map((part) => {
    const twin = reusable.get(sources.get(part));
    reusable.delete(sources.get(part));
    return twin ?? part;
  });
  const kept = new Set(parts);
  for (const part of old) if (!kept.has(part)) part.remove();
  let next = shown.firstElementChild;
  for (const part of parts) {
    if (part === next) next = next.nextElementSibling;
    else shown.insertBefore(part, next);
  }
  forgetNodes(shown);
}
