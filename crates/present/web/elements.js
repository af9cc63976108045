// Making elements. Strings become text and never markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function htmlElement(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function svgElement(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {Node | string} face
 * @param {string} title
 * @param {() => void} act
 */
export function actionButton(face, title, act) {
  const button = htmlElement("button", { type: "button", title, "aria-label": title }, face);
  button.addEventListener("click", act);
  return button;
}

/**
 * How far a span must move to lie within another; of one that is too long, the start counts.
 * @param {number} start
 * @param {number} end
 * @param {number} least
 * @param {number} most
 */
export function shiftInto(start, end, least, most) {
  return Math.max(least - start, Math.min(0, most - end));
}
