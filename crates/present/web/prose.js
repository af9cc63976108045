// Messages mark code with backticks, for the terminal.
import { htmlElement } from "./elements.js";

/** @param {string} text */
export function prose(text) {
  const fragment = document.createDocumentFragment();
  const parts = text.split(/`([^`]*)`/);
  fragment.append(...parts.map((part, at) => (at % 2 ? htmlElement("code", {}, part) : part)));
  return fragment;
}
