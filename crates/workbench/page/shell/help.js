// The list of gestures and keys.

import { html } from "../dom.js";
import { openDialog } from "./popups.js";

const SECTIONS = {
  Mouse: [
    ["Tool, then click", "Add a node"],
    ["Drag a node's ⊕", "Draw an arc; to an empty spot, with a new node"],
    ["Double-click", "Edit a name, marking, guard or arc in place"],
    ["Shift+click or drag", "Select several"],
    ["Drag, wheel", "Move a node or the view; zoom"],
  ],
  "Keys on the drawing": [
    ["C S Q X T", "Client place, server place, queue, variable, transition; Enter adds it"],
    ["A I R B", "Arc, inhibitor, read, transfer; arrows choose its end, Enter draws it"],
    ["Arrows", "Select the next node that way; with Shift, move the selection"],
    ["[ ]", "Select the node's arcs in turn"],
    ["Enter, M, G", "Edit the name or arc, the marking, the guard"],
    ["E", "Go to the fields of the selection"],
    ["Delete, Esc", "Delete; let go of the tool or selection"],
    ["+ − 0", "Zoom in, zoom out, fit"],
  ],
  "Other keys": [
    ["1 2 3", "Draw, Play, Verdict"],
    ["← → Home End", "Step through a run"],
    ["Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"],
    ["Ctrl+S", "Save"],
  ],
};

export function showHelp() {
  const sections = Object.entries(SECTIONS).flatMap(([title, rows]) => [
    html("h3", {}, title),
    html("dl", { class: "keys" }, ...rows.flatMap(([keys, effect]) => [html("dt", {}, keys), html("dd", {}, effect)])),
  ]);
  openDialog("Mouse and keys", sections);
}
