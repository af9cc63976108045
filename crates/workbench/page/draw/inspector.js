// The fields of what is selected; with nothing selected, the declarations of the net.

import { byId, counted, fill, html, refill } from "../dom.js";
import { arcsAt, arcsOf, findNode, linkOf, nameOf, select, selectedNodes, selection, selectionChanged } from "../selection.js";
import { edit, model, modelChanged } from "../session.js";
import { button, icon, iconButton } from "../shell/icons.js";
import { labelled, openDialog, openMenu, textInput } from "../shell/popups.js";
import { box } from "./canvas.js";
import { arcFields, KINDS, locate, nodeFields, ROLES, setField, setNodeField, valueOf } from "./fields.js";
import { Form } from "./form.js";
import { deleteSelection } from "./gestures.js";
import { parameterFields } from "./parameters.js";

/** @import { Child } from "../dom.js" */
/** @import { Arc, NetNode } from "../types.js" */

const STATEMENTS = [
  ["Sort", "sort Request"],
  ["Parameter", "param N where N >= 1"],
  ["Constant", "const Slots = 3"],
  ["Type", "type Mode = {read, write}"],
  ["Initial tokens", "init 2: idle(nu)"],
  ["Definition", "define busy = #working > 0"],
];

/** @param {Child[]} children */
const row = (...children) => html("div", { class: "row" }, ...children);
/** @param {Child[]} children */
const heading = (...children) => html("div", { class: "heading" }, ...children);
const deleteButton = () => button("Delete", () => deleteSelection().then(() => box.focus()), { icon: "delete", class: "quiet last" });

/** @param {Arc} arc */
function arrowOf({ place, transition, role }) {
  const outward = ["output", "transferTo", "assign"].includes(role);
  return (outward ? [transition, place] : [place, transition]).map(nameOf).join(" → ");
}

/**
 * @param {Form} form
 * @param {NetNode} first The node as it is now.
 */
function nodeForm(form, first) {
  const subject = selection;
  const node = () => findNode(subject.nodes[0]) ?? first;
  const fields = nodeFields(first).map((each) =>
    form.text(each, () => valueOf(node(), each.field), (value) => setNodeField(subject, each.field, value)));
  if (first.kind !== "transition" && first.kind !== "var") {
    const { client, server, queue } = KINDS;
    fields.splice(1, 0, form.choice("Kind", { client, server, queue }, () => node().kind, (kind) => setNodeField(subject, "kind", kind)));
  }
  const arcs = html("div", { class: "chips", role: "group", "aria-label": "Its arcs" });
  let shown = "";
  form.follow(() => {
    const chips = arcsAt(node().id).map((arc) => {
      const plain = arc.role === "input" || arc.role === "output";
      return button(plain ? arrowOf(arc) : `${arrowOf(arc)} (${ROLES[arc.role].toLowerCase()})`, () => select({ link: linkOf(arc) }));
    });
    const words = chips.map((chip) => chip.textContent).join();
    if (words !== shown) refill(arcs, chips);
    shown = words;
  });
  return [heading(icon(first.kind), html("h2", {}, KINDS[first.kind]), arcs, deleteButton()), row(...fields)];
}

/**
 * @param {Form} form
 * @param {Arc} arc
 */
function arcForm(form, arc) {
  const id = locate(arc);
  /** @param {string} field */
  const read = (field) => () => model.arcs.find((each) => each.id === id())?.fields[field] ?? "";
  const fields = arcFields(arc).map((each) => form.text(each, read(each.field), (value) => setField(id, each.field, value)));
  if (arc.role === "input" && findNode(arc.place)?.kind === "queue") {
    fields.push(form.choice("Takes", { "": "the head", true: "from anywhere" }, read("any"), (value) => setField(id, "any", value)));
  }
  const remove = iconButton("delete", `Delete ${arrowOf(arc)}`, () => edit(() => ({ op: "delete", ids: [id()] })));
  const title = html("legend", {}, `${ROLES[arc.role]}: ${arrowOf(arc)}`);
  return html("fieldset", {}, title, row(...fields, arcsOf(selection.link).length > 1 && remove));
}

/** @param {string} example */
function declare(example) {
  const text = textInput({ value: example, required: true });
  openDialog("Add a declaration", [labelled("Statement", text)], [{ label: "Add", run: () => edit({ op: "declare", text: text.value }) }]);
  text.setSelectionRange(example.indexOf(" ") + 1, example.length);
}

/** @param {Form} form */
function netForm(form) {
  const size = html("span", { class: "faint" });
  form.follow(() => {
    const transitions = model.nodes.filter(({ kind }) => kind === "transition").length;
    fill(size, [`${counted(model.nodes.length - transitions, "place")}, ${counted(transitions, "transition")}`]);
  });
  const items = STATEMENTS.map(([label, example]) => ({ label, note: example, run: () => declare(example) }));
  const add = button("Declare", () => openMenu(add, "Declare", items), { icon: "add", class: "quiet last" });
  const statements = model.declarations.map(({ keyword }, index) => {
    const id = () => model.declarations[index]?.id ?? "";
    /** @param {string} text */
    const write = (text) => (text ? setField(id, "text", text) : edit(() => ({ op: "delete", ids: [id()] })));
    const read = () => model.declarations[index]?.text ?? "";
    const field = form.text({ label: keyword, example: "empty deletes it", width: "statement" }, read, write);
    form.follow(() => field.style.setProperty("--letters", String(read().length)));
    return field;
  });
  const advice = "Select a node or an arc to edit it. Drag from a node's ⊕ to draw an arc; double-click a name, marking or guard to change it.";
  const fields = [...parameterFields(form), ...statements];
  return [heading(html("h2", {}, "Net"), size, add), fields.length > 0 ? row(...fields) : html("p", { class: "faint" }, advice)];
}

/** @param {Form} form */
function build(form) {
  const [nodes, { link }, arcs] = [selectedNodes(), selection, arcsOf(selection.link)];
  if (nodes.length === 1) return nodeForm(form, nodes[0]);
  if (nodes.length > 1) {
    return [heading(html("h2", {}, `${nodes.length} nodes`), deleteButton()), html("p", { class: "faint" }, nodes.map(({ name }) => name).join(", "))];
  }
  if (!link || arcs.length === 0) return netForm(form);
  const ends = [link.place, link.transition].map((id) => button(nameOf(id), () => select({ nodes: [id] })));
  return [
    heading(icon("normal"), html("h2", {}, "Arc"), html("div", { class: "chips" }, ...ends), deleteButton()),
    row(...arcs.map((arc) => arcForm(form, arc))),
  ];
}

/** The form is made anew only when this changes. */
function shape() {
  const parts = [selectedNodes().map(({ kind }) => kind), arcsOf(selection.link).map((arc) => [arc.role, arcFields(arc)])];
  const ofNet = [model.declarations.map(({ keyword }) => keyword), model.parameters.map(({ name }) => name)];
  return JSON.stringify(parts.some((part) => part.length > 0) ? parts : ofNet);
}

export function startInspector() {
  let shown = { form: new Form(), subject: selection, shape: "" };
  const show = () => {
    if (shown.subject === selection && shown.shape === shape()) {
      shown.form.update();
      return;
    }
    shown = { form: new Form(), subject: selection, shape: shape() };
    refill(byId("inspector"), build(shown.form));
  };
  modelChanged.listen(show);
  selectionChanged.listen(show);
  byId("inspector").addEventListener("keydown", (event) => event.key === "Escape" && box.focus());
}
