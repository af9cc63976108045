// The editor of one file: a <textarea> with clear letters over a highlighted copy.
//
// So typing, input methods and screen readers are the browser's own. Until the server has read
// new text, the last spans are moved along with it.

import { html } from "../dom.js";
import { model, textOf, type } from "../session.js";
import { sharedEnds } from "../shell/diff.js";
import { Highlight } from "./highlight.js";

/** @import { FileKey, Span, Styled, TextFile } from "../types.js" */

/**
 * @param {Styled[]} spans
 * @param {string} before
 * @param {string} after
 * @returns {Styled[]}
 */
function carried(spans, before, after) {
  if (before === after) return spans;
  const { head, tail } = sharedEnds(before, after);
  const [end, growth] = [before.length - tail, after.length - before.length];
  /** @param {number} offset */
  const move = (offset) => (offset >= end ? offset + growth : Math.min(offset, head));
  return spans.map(([from, to, style]) => [move(from), move(to), style]);
}

export class Editor {
  #file;
  #highlight = new Highlight();
  /** @type {{text: string, known: TextFile, marks: string} | undefined} */
  #shown;
  /** @type {HTMLTextAreaElement} */
  input;
  element;

  /**
   * @param {FileKey} file
   * @param {{label: string, placeholder: string, onCaret: (offset: number) => void}} options
   */
  constructor(file, { label, placeholder, onCaret }) {
    this.#file = file;
    const caret = () => onCaret(this.input.selectionStart);
    this.input = html("textarea", {
      "aria-label": label,
      placeholder,
      spellcheck: "false",
      autocapitalize: "off",
      autocomplete: "off",
      input: () => type(file, this.input.value),
      keyup: caret,
      click: caret,
      // It is as large as its text; the box around it scrolls.
      scroll: () => this.input.scrollTo(0, 0),
    });
    const sheet = html("div", { class: "sheet" }, this.#highlight.element, this.input);
    this.element = html("div", { class: "editor", role: "tabpanel", "data-file": file }, sheet);
  }

  /** @param {Styled[]} marks Spans of the text that the server has. */
  show(marks) {
    const text = textOf(this.#file);
    const old = this.input.value;
    if (old !== text) {
      const { head, tail } = sharedEnds(old, text);
      this.input.setRangeText(text.slice(head, text.length - tail), head, old.length - tail, "preserve");
      // A cut between the halves of a character, or a line end that the browser rewrites.
      if (this.input.value !== text) this.input.value = text;
    }
    const known = model[this.#file];
    const state = { text, known, marks: String(marks) };
    if (this.#shown?.text === text && this.#shown.known === known && this.#shown.marks === state.marks) return;
    this.#shown = state;
    this.input.readOnly = known.readOnly;
    /** @type {Styled[]} */
    const spans = known.tokens.map(([from, to, kind]) => [from, to, `as-${kind}`]);
    for (const { span: [from, to], severity } of known.diagnostics) {
      spans.push([from === to ? Math.max(0, from - 1) : from, to, `is-${severity}`]);
    }
    this.#highlight.show(text, carried(spans.concat(marks), known.text, text));
  }

  /** @param {Span} span */
  reveal([from]) {
    const line = this.#highlight.elementAt(from)?.getBoundingClientRect();
    const box = this.element.getBoundingClientRect();
    if (line && (line.top < box.top || line.bottom > box.bottom)) this.element.scrollTop += line.top - box.top - box.height / 3;
  }

  /** @param {Span} span */
  goTo(span) {
    this.input.setSelectionRange(...span);
    this.input.focus({ preventScroll: true });
    this.reveal(span);
  }
}
