// Starts `ucscheck lsp`, which does all the work, and starts it again when its settings change.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/**
 * With a button, the message stays until it is read.
 * @param {string} command
 * @returns {Promise<void>}
 */
async function offerSetting(command) {
  const message = `Cannot run "${command} lsp". Install ucscheck, or give its full path.`;
  if (await vscode.window.showErrorMessage(message, "Set the path")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "ucscheck.path");
  }
}

/** @returns {Promise<void>} */
async function start() {
  const settings = vscode.workspace.getConfiguration("ucscheck");
  /** @type {string} */
  const command = settings.get("path") || "ucscheck";
  /** @type {string[]} */
  const options = settings.get("arguments", []);
  const documentSelector = ["nunet", "fotl"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  const server = { command, args: ["lsp", ...options] };
  client = new LanguageClient("ucscheck", server, { documentSelector });
  try {
    await client.start();
  } catch {
    void offerSetting(command);
  }
}

/** @returns {Promise<void>} */
async function stop() {
  // A server that does not answer is killed by the client, which then reports a timeout.
  if (client?.isRunning()) await client.stop().catch(() => undefined);
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
function activate(context) {
  // Settings can change faster than a server starts, so restarts wait for each other.
  let started = start();
  context.subscriptions.push(
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("ucscheck")) started = started.then(stop).then(start);
    }),
  );
  return started;
}

module.exports = { activate, deactivate: stop };
