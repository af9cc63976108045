// Passing messages: a refusal that is seen, and news for screen readers.

import { byId, fill } from "../dom.js";
import { prose } from "../web/prose.js";

// Long enough to read two sentences.
const SHOWN_MS = 8000;
let timer = 0;

/** @param {string} message */
export function complain(message) {
  const toast = fill(byId("toast"), [prose(message)]);
  // Opening it anew puts it above an open dialog.
  toast.hidePopover();
  toast.showPopover();
  clearTimeout(timer);
  timer = setTimeout(() => toast.hidePopover(), SHOWN_MS);
}

/** @param {string} message */
export function announce(message) {
  byId("news").textContent = message;
}
