// Saving, saving a copy, and downloads.

import { html } from "../dom.js";
import { post, request } from "../server.js";
import { acceptModel, inTurn, model } from "../session.js";
import { announce } from "./messages.js";
import { labelled, openDialog, textInput } from "./popups.js";

// The browser reads a download's data some time after the click.
const DOWNLOAD_MS = 60_000;

/** @param {{as?: string}} body */
async function write(body) {
  const saved = await inTurn(async () => {
    acceptModel((await post("save", body)).model);
    announce(`Saved ${model.net.name}`);
    return true;
  });
  return saved === true;
}

export function saveCopy() {
  const name = textInput({ value: model.copyName, required: true });
  const reason = model.format === "foreign" && `${model.net.name} is in the format of another tool, so it is left as it is. `;
  openDialog(
    "Save a copy",
    [
      html("p", {}, reason, "The copy goes into the same folder, and you go on editing it."),
      labelled("File name, ending in .nu or .pnml", name),
    ],
    [{ label: "Save the copy", run: () => write({ as: name.value }) }],
  );
}

export async function save() {
  // Typing that is under way decides which file has changed.
  await inTurn(() => {});
  const onlyProperties = model.properties.unsaved && !model.net.unsaved;
  if (model.format === "foreign" && !onlyProperties) saveCopy();
  else write({});
}

/**
 * @param {string} name
 * @param {Blob} data
 */
export function download(name, data) {
  const href = URL.createObjectURL(data);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/** @param {"pnml" | "svg" | "nu" | "report"} kind */
export function exportAs(kind) {
  inTurn(async () => {
    const response = await request(`export/${kind}`);
    const stem = model.net.name.replace(/(?<=.)\.[^.]*$/, "");
    download(`${stem}.${kind === "report" ? "html" : kind}`, await response.blob());
  });
}
