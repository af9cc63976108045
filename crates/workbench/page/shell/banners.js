// What stays on show until it is settled: a clash, a stopped server, recovered work.

import { byId, fill, html, refill } from "../dom.js";
import { deliveryChanged, edit, FILES, isUndelivered, leftovers, model, modelChanged, online, settleLeftover, textOf } from "../session.js";
import { prose } from "../web/prose.js";
import { diffLines } from "./diff.js";
import { download, saveCopy } from "./files.js";
import { button } from "./icons.js";
import { openDialog } from "./popups.js";

/** @import { FileKey } from "../types.js" */

/**
 * @param {"alarm" | "notice"} kind
 * @param {string | Node} message
 * @param {HTMLElement[]} buttons
 */
function banner(kind, message, ...buttons) {
  return html("div", { class: `banner ${kind}`, role: kind === "alarm" ? "alert" : "status" }, html("p", {}, message), ...buttons);
}

/**
 * @param {FileKey} file
 * @param {"mine" | "disk"} keep
 */
const resolve = (file, keep) => edit({ op: "resolve", file, keep });

/** @param {FileKey} file */
function compare(file) {
  const tags = /** @type {const} */ ({ both: "div", old: "del", new: "ins" });
  const lines = diffLines(model[file].clash?.text ?? "", textOf(file)).map(({ side, text }) => html(tags[side], {}, text));
  const key = html("p", { class: "diff-key" }, html("del", {}, "− only on disk"), " ", html("ins", {}, "+ only here"));
  openDialog(`${model[file].name} has changed on disk`, [key, fill(html("div", { class: "diff", tabindex: 0 }), lines)], [
    { label: "Take the disk's", run: () => resolve(file, "disk") },
    { label: "Keep mine", run: () => resolve(file, "mine") },
  ]);
  lines.find((line) => line.tagName !== "DIV")?.scrollIntoView({ block: "center" });
}

/** @param {FileKey} file */
function clash(file) {
  const { name, clash } = model[file];
  return clash && banner(
    "alarm",
    `${name} has changed on disk, and you have unsaved work in it. Nothing was overwritten.`,
    button("Compare", () => compare(file)),
    button("Keep mine", () => resolve(file, "mine")),
    button("Take the disk's", () => resolve(file, "disk")),
  );
}

/** @param {FileKey} file */
function leftover(file) {
  return leftovers.has(file) && banner(
    "notice",
    `This browser has kept a text of ${model[file].name} that never reached the workbench.`,
    button("Restore it", () => settleLeftover(file, true)),
    button("Discard it", () => settleLeftover(file, false)),
  );
}

function stopped() {
  const held = FILES.filter(isUndelivered);
  const kept = held.length > 0 ? "What you have typed since is only in this browser." : "It will have your unsaved work.";
  /** @param {FileKey} file */
  const offer = (file) => button(`Download ${model[file].name}`, () => download(model[file].name, new Blob([textOf(file)])));
  return banner("alarm", prose(`The workbench has stopped. Start \`ucscheck edit\` again. ${kept}`), ...held.map(offer));
}

export function startBanners() {
  let shown = "";
  const show = () => {
    const banners = [
      !online && stopped(),
      ...FILES.map(clash),
      ...FILES.map(leftover),
      model.notices.length > 0 && banner("notice", prose(model.notices.join(" ")), button("Dismiss", () => edit({ op: "dismiss" }))),
      model.format === "foreign" && model.net.unsaved &&
        banner("notice", `${model.net.name} is in the format of another tool, and is never overwritten.`, button("Save a copy…", saveCopy)),
    ];
    // A screen reader would read an alert again each time that it is put in.
    const words = banners.map((each) => each && each.textContent).join();
    if (words !== shown) refill(byId("banners"), banners);
    shown = words;
  };
  modelChanged.listen(show);
  deliveryChanged.listen(show);
}
