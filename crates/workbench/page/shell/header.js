// The bar at the top, and the keys that work everywhere.

import { byId, fill, html } from "../dom.js";
import { deliveryChanged, edit, FILES, isUndelivered, model, modelChanged } from "../session.js";
import { recall, remember } from "../storage.js";
import { exportAs, save, saveCopy } from "./files.js";
import { showHelp } from "./help.js";
import { button, iconButton } from "./icons.js";
import { openMenu } from "./popups.js";

const undo = () => edit(() => (model.canUndo ? { op: "undo" } : null));
const redo = () => edit(() => (model.canRedo ? { op: "redo" } : null));

/** @param {string | null} theme Null follows the system. */
function setTheme(theme) {
  if (theme) document.documentElement.dataset.theme = theme;
  else delete document.documentElement.dataset.theme;
  remember("theme", theme);
}

/** @param {KeyboardEvent} event */
function handleKey(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || document.querySelector("dialog")) return;
  const field = event.target instanceof HTMLInputElement && event.target.type !== "range" ? event.target : null;
  const key = event.key.toLowerCase();
  if (key === "s") {
    // Leaving a field makes its edit, which belongs in the file.
    field?.blur();
    field?.focus();
    save();
  } else if ((key === "z" || key === "y") && !field) {
    (key === "y" || event.shiftKey ? redo : undo)();
  } else {
    return;
  }
  event.preventDefault();
}

export function startHeader() {
  const undoButton = iconButton("undo", "Undo", undo, "Ctrl+Z");
  const redoButton = iconButton("redo", "Redo", redo, "Ctrl+Shift+Z");
  const saveButton = button("Save", save);
  saveButton.title = "Save (Ctrl+S)";
  const exportButton = button("Export", () => openMenu(exportButton, "Export", [
    { label: "PNML", note: "the net with its positions", run: () => exportAs("pnml") },
    { label: "SVG", note: "the drawing", run: () => exportAs("svg") },
    { label: "Report", note: "verdicts and runs, as a web page", run: () => exportAs("report") },
    { label: "Net text", note: "a .nu file", run: () => exportAs("nu") },
  ]), { icon: "export", class: "quiet" });
  const moreButton = iconButton("more", "Copy or revert", () => openMenu(moreButton, "Copy or revert", [
    { label: "Save a copy…", note: "in the model's folder", run: saveCopy },
    { label: "Revert", note: "to the files on disk; can be undone", run: () => edit({ op: "revert" }) },
  ]));
  const themeButton = iconButton("theme", "Theme", () => openMenu(themeButton, "Theme", [
    { label: "As the system", run: () => setTheme(null) },
    { label: "Light", run: () => setTheme("light") },
    { label: "Dark", run: () => setTheme("dark") },
  ]));
  for (const opener of [exportButton, moreButton, themeButton]) opener.setAttribute("aria-haspopup", "menu");
  const sideButton = iconButton("sidebar", "Show or hide the text", () => document.body.classList.toggle("wide-drawing"));
  sideButton.classList.add("only-wide");
  const helpButton = iconButton("help", "Mouse and keys", showHelp, "?");
  const gap = () => html("span", { class: "divider" });
  fill(byId("actions"), [undoButton, redoButton, gap(), sideButton, themeButton, helpButton, gap(), exportButton, saveButton, moreButton]);

  const show = () => {
    const typing = FILES.some(isUndelivered);
    const unsaved = model.unsaved || typing;
    byId("file-name").textContent = model.net.name;
    byId("file-state").textContent = unsaved ? "Unsaved" : model.net.exists ? "Saved" : "New";
    byId("file-state").classList.toggle("unsaved", unsaved);
    document.title = `${unsaved ? "• " : ""}${model.net.name} – ucscheck`;
    saveButton.classList.toggle("primary", unsaved);
    undoButton.disabled = !model.canUndo && !typing;
    redoButton.disabled = !model.canRedo;
  };
  modelChanged.listen(show);
  deliveryChanged.listen(show);
  addEventListener("keydown", handleKey);
  // The Edit menu of the browser must not undo in a history of its own.
  addEventListener("beforeinput", (event) => {
    if (!(event.target instanceof HTMLTextAreaElement) || !event.inputType.startsWith("history")) return;
    event.preventDefault();
    (event.inputType === "historyUndo" ? undo : redo)();
  });
  setTheme(recall("theme"));
}
