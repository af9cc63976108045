// Menus and dialogs, on the browser's own popovers and <dialog>. Both give the focus back.

import { html } from "../dom.js";
import { button } from "./icons.js";

/** @import { Child } from "../dom.js" */

// Between a menu and its anchor, or the window's edge.
const GAP = 6;

/**
 * @param {Element} anchor
 * @param {string} title
 * @param {{label: string, note?: string, run: () => unknown}[]} items
 */
export function openMenu(anchor, title, items) {
  const opener = document.activeElement;
  // An automatic popover would be dismissed by the very click on the drawing that opens it.
  const menu = html("div", { class: "menu", role: "menu", popover: "manual", "aria-label": title });
  const listening = new AbortController();
  const close = () => {
    listening.abort();
    menu.remove();
    if (opener instanceof HTMLElement) opener.focus();
  };
  /** @param {Event} event */
  const pressElsewhere = (event) => event.composedPath().includes(menu) || close();
  addEventListener("pointerdown", pressElsewhere, { signal: listening.signal, capture: true });
  const buttons = items.map(({ label, note, run }) => {
    const click = () => {
      close();
      run();
    };
    return html("button", { type: "button", role: "menuitem", click }, label, note && html("small", {}, note));
  });
  menu.append(...buttons);
  menu.addEventListener("keydown", (event) => {
    event.stopPropagation();
    if (event.key === "Escape" || event.key === "Tab") close();
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    buttons.at((buttons.findIndex((item) => item === event.target) + step) % buttons.length)?.focus();
  });
  document.body.append(menu);
  menu.showPopover();
  const { left, bottom } = anchor.getBoundingClientRect();
  menu.style.left = `${Math.max(GAP, Math.min(left, innerWidth - menu.offsetWidth - GAP))}px`;
  menu.style.top = `${Math.max(GAP, Math.min(bottom + GAP, innerHeight - menu.offsetHeight - GAP))}px`;
  buttons[0]?.focus();
}

/**
 * @param {string} title
 * @param {Child[]} body
 * @param {{label: string, run: () => Promise<boolean>}[]} [actions] Enter takes the last. One that fails leaves the dialog open.
 */
export function openDialog(title, body, actions = []) {
  const dialog = html("dialog", { "aria-label": title });
  dialog.addEventListener("close", () => dialog.remove());
  const main = actions.at(-1);
  /** @param {typeof main} action */
  const take = async (action) => (await action?.run()) && dialog.close();
  /** @param {SubmitEvent} event */
  const submit = (event) => {
    event.preventDefault();
    take(main);
  };
  const footer = html(
    "footer",
    {},
    button(main ? "Cancel" : "Close", () => dialog.close()),
    ...actions.slice(0, -1).map((action) => button(action.label, () => take(action))),
    main && html("button", { class: "primary" }, main.label),
  );
  dialog.append(html("form", { submit }, html("h2", {}, title), ...body, footer));
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [width]
 */
export function labelled(label, control, width = "") {
  control.setAttribute("aria-label", label);
  return html("label", { class: `field ${width}` }, html("span", {}, label), control);
}

/** @param {import("../dom.js").Attributes} attributes */
export function textInput(attributes) {
  return html("input", { type: "text", spellcheck: "false", autocomplete: "off", autocapitalize: "off", ...attributes });
}
