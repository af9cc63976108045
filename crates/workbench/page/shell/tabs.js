// A row of tabs, with the keys that ARIA gives them.

import { html } from "../dom.js";

/**
 * @template {string} K
 * @param {HTMLElement} list
 * @param {{key: K, content: import("../dom.js").Child[]}[]} tabs
 * @param {(key: K) => void} choose
 * @returns {(key: K) => void} Shows which is chosen.
 */
export function createTabs(list, tabs, choose) {
  const buttons = tabs.map(({ key, content }) =>
    html("button", { type: "button", role: "tab", "data-key": key, click: () => choose(key) }, ...content),
  );
  list.setAttribute("role", "tablist");
  list.append(...buttons);
  list.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    event.stopPropagation();
    const next = buttons.at((buttons.findIndex((tab) => tab === event.target) + step) % buttons.length);
    next?.focus();
    next?.click();
  });
  return (chosen) => {
    buttons.forEach((tab, index) => {
      tab.setAttribute("aria-selected", String(tabs[index].key === chosen));
      tab.tabIndex = tabs[index].key === chosen ? 0 : -1;
    });
  };
}
