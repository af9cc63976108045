// Text with styled spans, as one element for each line. Only lines that have changed are made anew.

import { fill, html } from "../dom.js";
import { sharedEnds } from "../shell/diff.js";

/** @import { Styled } from "../types.js" */

/**
 * @param {string} text
 * @param {Styled[]} spans They may overlap.
 */
function lineElement(text, spans) {
  const cuts = [...new Set([0, text.length, ...spans.flatMap(([from, to]) => [from, to])])].sort((a, b) => a - b);
  const styles = cuts.map(() => "");
  const indices = new Map(cuts.map((cut, index) => [cut, index]));
  for (const [from, to, style] of spans) {
    for (let index = indices.get(from) ?? 0; cuts[index] < to; index++) styles[index] += ` ${style}`;
  }
  const pieces = cuts.slice(1).map((to, index) => {
    const piece = text.slice(cuts[index], to);
    return styles[index] ? html("span", { class: styles[index].trim() }, piece) : piece;
  });
  const faulty = spans.some(([, , style]) => style === "is-error");
  return fill(html("div", { class: faulty ? "line faulty" : "line" }), pieces);
}

export class Highlight {
  element = html("div", { class: "lines", "aria-hidden": "true" });
  /** @type {string[]} */
  #shown = [];
  /** @type {number[]} */
  #starts = [];

  /** @param {number} offset */
  #lineAt(offset) {
    let [low, high] = [0, this.#starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** @param {number} offset */
  elementAt(offset) {
    return this.element.children[this.#lineAt(offset)];
  }

  /**
   * @param {string} text
   * @param {Styled[]} spans
   */
  show(text, spans) {
    const lines = text.split("\n");
    let offset = 0;
    this.#starts = lines.map((line) => (offset += line.length + 1) - line.length - 1);
    /** @type {Styled[][]} */
    const styled = lines.map(() => []);
    for (const [from, to, style] of spans) {
      for (let line = this.#lineAt(from); line < lines.length && this.#starts[line] <= to; line++) {
        const [start, { length }] = [this.#starts[line], lines[line]];
        styled[line].push([Math.min(length, Math.max(0, from - start)), Math.min(length, to - start), style]);
      }
    }

    const keys = lines.map((line, index) => `${line}\n${styled[index]}`);
    const { head, tail } = sharedEnds(this.#shown, keys);
    const old = [...this.element.children];
    if (keys.length === this.#shown.length) {
      keys.forEach((key, line) => key === this.#shown[line] || old[line].replaceWith(lineElement(lines[line], styled[line])));
    } else {
      for (const line of old.slice(head, old.length - tail)) line.remove();
      const fresh = document.createDocumentFragment();
      for (let line = head; line < lines.length - tail; line++) fresh.append(lineElement(lines[line], styled[line]));
      this.element.insertBefore(fresh, old[old.length - tail] ?? null);
    }
    this.#shown = keys;
  }
}
