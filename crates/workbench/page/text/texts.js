// The pane with the two texts and their mistakes. The caret selects on the drawing, and back.

import { byId, fill, html, refill } from "../dom.js";
import { arcsAt, arcsOf, linkOf, select, selectedNodes, selection, selectionChanged } from "../selection.js";
import { deliveryChanged, FILES, isUndelivered, model, modelChanged, type } from "../session.js";
import { button, icon } from "../shell/icons.js";
import { showPane } from "../shell/layout.js";
import { createTabs } from "../shell/tabs.js";
import { prose } from "../web/prose.js";
import { Editor } from "./editor.js";

/** @import { Diagnostic, FileKey, Span, Styled } from "../types.js" */

/** @type {Record<FileKey, Editor>} */
let editors;
/** @type {(file: FileKey) => void} */
let markTab;
const tabs = { net: html("span"), properties: html("span") };

/** @param {FileKey} file */
export function showFile(file) {
  for (const each of FILES) editors[each].element.hidden = each !== file;
  markTab(file);
}

/**
 * @param {FileKey} file
 * @param {Span} span
 */
export function goTo(file, span) {
  showPane("text");
  showFile(file);
  editors[file].goTo(span);
}

/** Shows lines that were just added to the properties, and leaves the focus where it is. */
export function revealNewLines() {
  showFile("properties");
  const { length } = model.properties.text;
  editors.properties.reveal([length, length]);
}

/**
 * @param {FileKey} file
 * @param {number} offset
 */
function followCaret(file, offset) {
  if (isUndelivered(file)) return;
  /** @param {{span: Span}} part */
  const hasCaret = ({ span }) => span[0] <= offset && offset <= span[1];
  if (file === "net") {
    const arc = model.arcs.find(hasCaret);
    const node = model.nodes.find(hasCaret);
    select(arc ? { link: linkOf(arc) } : { nodes: node ? [node.id] : [] }, "text");
    return;
  }
  const { text, tokens } = model.properties;
  const token = tokens.find(([from, to, kind]) => ["place", "transition", "var"].includes(kind) && hasCaret({ span: [from, to] }));
  if (!token) return;
  const isTransition = token[2] === "transition";
  const node = model.nodes.find(({ kind, nameSpan }) =>
    (kind === "transition") === isTransition && model.net.text.slice(...nameSpan) === text.slice(token[0], token[1]));
  if (node) select({ nodes: [node.id] }, "text");
}

const selectedSpans = () => [...selectedNodes(), ...arcsOf(selection.link)].map(({ span }) => span);

function showTexts() {
  const [only, ...others] = selectedNodes();
  const uses = only && others.length === 0 && only.kind !== "transition" ? arcsAt(only.id) : [];
  /** @type {(style: string) => (span: Span) => Styled} */
  const styled = (style) => (span) => [...span, style];
  editors.net.show([...selectedSpans().map(styled("is-selected")), ...uses.map(({ span }) => span).map(styled("is-use"))]);
  editors.properties.show([]);
}

/**
 * @param {FileKey} file
 * @param {Diagnostic} diagnostic
 * @param {number} index
 */
function mistake(file, { severity, span, line, message, hint, fix }, index) {
  const { name, text } = model[file];
  const words = html(
    "button",
    { type: "button", class: "words", "data-key": `${file} ${index}`, click: () => goTo(file, span) },
    icon(severity === "error" ? "violated" : "unknown"),
    html("span", {}, prose(message), hint && html("small", {}, prose(hint))),
    html("small", { class: "where" }, `${name}:${line}`),
  );
  const mend = fix && button(fix.text ? `Write ${fix.text}` : "Remove it", () => {
    if (!isUndelivered(file)) type(file, text.slice(0, fix.span[0]) + fix.text + text.slice(fix.span[1]));
  });
  return html("li", { class: severity }, words, mend);
}

function showMistakes() {
  const items = FILES.flatMap((file) => model[file].diagnostics.map((each, index) => mistake(file, each, index)));
  refill(byId("mistakes"), items);
  for (const file of FILES) {
    const { name, unsaved, diagnostics } = model[file];
    const errors = diagnostics.filter(({ severity }) => severity === "error").length;
    fill(tabs[file], [
      name,
      errors > 0 && html("span", { class: "count", title: "Mistakes" }, String(errors)),
      unsaved && html("span", { class: "dot", title: "Unsaved" }),
    ]);
  }
}

export function startTexts() {
  editors = {
    net: new Editor("net", {
      label: "Text of the net",
      placeholder: "// Type here, or draw. For example:\nserver free = 1\nclient waiting, served\n\ntransition arrive: -> waiting(nu)",
      onCaret: (offset) => followCaret("net", offset),
    }),
    properties: new Editor("properties", {
      label: "Text of the properties",
      placeholder: "// For example:\ncheck answered: G_s forall x (waiting(x) -> F_c served(x))",
      onCaret: (offset) => followCaret("properties", offset),
    }),
  };
  fill(byId("editors"), FILES.map((file) => editors[file].element));
  markTab = createTabs(byId("files"), FILES.map((key) => ({ key, content: [tabs[key]] })), showFile);
  showFile("net");

  let revealed = selection;
  const reveal = () => {
    const [first] = selectedSpans();
    if (!first || revealed === selection) return;
    revealed = selection;
    showFile("net");
    editors.net.reveal(first);
  };
  modelChanged.listen(() => {
    showTexts();
    showMistakes();
    // What a gesture has made is selected before the text has it.
    reveal();
  });
  deliveryChanged.listen(showTexts);
  selectionChanged.listen((source) => {
    showTexts();
    if (source === "text") revealed = selection;
    reveal();
  });
}
