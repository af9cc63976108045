// The palette, and which tool is in hand.

import { byId, fill, html } from "../dom.js";
import { mode, modeChanged, setMode } from "../mode.js";
import { edit } from "../session.js";
import { iconButton } from "../shell/icons.js";
import { Signal } from "../signal.js";
import { createLegend } from "../web/legend.js";
import { box, drawing, drawingChanged, view } from "./canvas.js";

/** @import { NodeKind } from "../types.js" */
/** @typedef {"normal" | "inhibitor" | "read" | "transfer"} ArcKind */
/** @typedef {{label: string, short?: string, key: string, node?: NodeKind, arc?: ArcKind}} Tool */

/** @type {Tool} */
export const SELECT = { label: "Select", key: "V" };
/** @type {Tool[][]} */
const GROUPS = [
  [SELECT],
  [
    { label: "Client place", short: "Client", key: "C", node: "client" },
    { label: "Server place", short: "Server", key: "S", node: "server" },
    { label: "Queue", short: "Queue", key: "Q", node: "queue" },
    { label: "Variable", short: "Var", key: "X", node: "var" },
    { label: "Transition", short: "Transition", key: "T", node: "transition" },
  ],
  [
    { label: "Arc", short: "Arc", key: "A", arc: "normal" },
    { label: "Inhibitor arc", key: "I", arc: "inhibitor" },
    { label: "Read arc", key: "R", arc: "read" },
    { label: "Transfer (broadcast)", key: "B", arc: "transfer" },
  ],
];
export const TOOLS = GROUPS.flat();

export let tool = SELECT;
export const toolChanged = new Signal();

/** @param {Tool} next */
export function takeTool(next) {
  tool = next;
  if (next !== SELECT) setMode("draw");
  toolChanged.send();
}

function advice() {
  if (tool.node) return `${tool.label}: click where it goes, or press Enter. Esc puts the tool away.`;
  if (tool.arc) return `${tool.label}: drag from one node to another, or use the arrows and Enter.`;
  return "";
}

export function startTools() {
  const buttons = new Map(TOOLS.map((each) => {
    const take = () => {
      takeTool(each);
      box.focus();
    };
    const element = iconButton(each.node ?? each.arc ?? "select", each.label, take, each.key);
    if (each.short) element.append(html("span", {}, each.short));
    return [each, element];
  }));
  const legend = byId("legend");
  const showLegend = () => legend.hidden || fill(legend, [createLegend(drawing)]);
  const legendButton = iconButton("legend", "Legend", () => {
    legend.hidden = !legend.hidden;
    legendButton.setAttribute("aria-pressed", String(!legend.hidden));
    showLegend();
  });
  const tidy = iconButton("tidy", "Lay out anew", async () => (await edit({ op: "arrange" })) && view.fit());
  const divider = () => html("span", { class: "divider" });
  fill(byId("tools"), [...GROUPS.flatMap((group) => [...group.map((each) => buttons.get(each)), divider()]), tidy, legendButton]);

  const show = () => {
    for (const [each, button] of buttons) button.setAttribute("aria-pressed", String(each === tool));
    box.dataset.tool = tool.node ? "node" : tool.arc ? "arc" : "select";
    byId("advice").textContent = advice();
  };
  toolChanged.listen(show);
  modeChanged.listen(() => mode === "draw" || takeTool(SELECT));
  drawingChanged.listen(showLegend);
  show();
}
