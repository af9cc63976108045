// What lies over the drawing when it has nothing to show, or is behind the text.

import { byId, fill, html, refill } from "../dom.js";
import { deliveryChanged, edit, model, modelChanged, textOf } from "../session.js";
import { button } from "../shell/icons.js";
import { goTo } from "../text/texts.js";
import { prose } from "../web/prose.js";
import { box, fitReadably } from "./canvas.js";
import { takeTool, tool, toolChanged, TOOLS } from "./tools.js";

function welcome() {
  /** @param {string} name */
  const open = async (name) => {
    if (!(await edit({ op: "example", name }))) return;
    fitReadably();
    box.focus();
  };
  const start = () => {
    takeTool(TOOLS.find(({ node }) => node === "client") ?? tool);
    box.focus();
  };
  const cards = model.examples.map(({ name, title }) =>
    html("button", { type: "button", "data-key": name, click: () => open(name) }, html("b", {}, name), html("small", {}, title)));
  return [
    html("h2", {}, "An empty net"),
    html("p", { class: "faint" }, "Draw it, type it, or start from an example."),
    button("Draw a place", start, { icon: "client", class: "primary" }),
    html("div", { class: "examples", role: "group", "aria-label": "Examples" }, ...cards),
  ];
}

function showWelcome() {
  const panel = byId("welcome");
  const wasHidden = panel.hidden;
  panel.hidden = model.examples.length === 0 || textOf("net").trim() !== "" || tool.node !== undefined;
  if (wasHidden && !panel.hidden) fill(panel, welcome());
}

function showStale() {
  const first = model.net.diagnostics.find(({ severity }) => severity === "error");
  const tooLarge = !first && !model.drawing && model.nodes.length > 0;
  box.classList.toggle("stale", Boolean(first));
  refill(byId("stale"), first
    ? [html("span", {}, "The drawing waits for the text: ", prose(first.message)), button(`Line ${first.line}`, () => goTo("net", first.span))]
    : [tooLarge && "This net is too large to draw. Its text can be edited and checked."]);
}

export function startCovers() {
  for (const signal of [modelChanged, deliveryChanged, toolChanged]) signal.listen(showWelcome);
  modelChanged.listen(showStale);
}
