// The page's copy of the server's state, and the one queue through which it changes.
//
// The server owns the texts, their history and their meaning. The page owns only typing that is
// not yet delivered, which it also keeps in the browser's storage. Requests and the models that
// `watch` brings take turns in the queue, so each gesture sees the result of the one before.

import { get, post, Refused, Unreachable } from "./server.js";
import { complain } from "./shell/messages.js";
import { Signal } from "./signal.js";
import { recall, remember } from "./storage.js";

/** @import { Check, Command, FileKey, Model } from "./types.js" */

/** @type {FileKey[]} */
export const FILES = ["net", "properties"];
// Between attempts to reach a server that does not answer.
const RETRY_MS = 1000;

/** @type {Model} */
export let model;
/** @type {Check} */
export let check;
export let online = true;

export const modelChanged = new Signal();
export const checkChanged = new Signal();
/** Typing has begun or been delivered, or the server has gone or come back. */
export const deliveryChanged = new Signal();

/** @type {Map<FileKey, {text: string, version: number}>} */
const undelivered = new Map();
/** @type {Map<FileKey, string>} Typing from an earlier visit, on a text that has changed since. */
export const leftovers = new Map();
/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let waiting = 0;

/** @param {FileKey} file */
export const textOf = (file) => undelivered.get(file)?.text ?? model[file].text;
/** @param {FileKey} file */
export const isUndelivered = (file) => undelivered.has(file);
/** @param {FileKey} file */
const draftKey = (file) => `draft of ${model[file].name}`;

/** @param {boolean} reached */
function setOnline(reached) {
  if (online === reached) return;
  online = reached;
  deliveryChanged.send();
}

/**
 * Runs a job after all earlier ones and all typing. A failure is shown to the user.
 * @template T
 * @param {() => Promise<T> | T} job
 * @returns {Promise<T | null>} Null if it failed.
 */
export function inTurn(job) {
  document.body.setAttribute("aria-busy", String(++waiting > 0));
  const done = queue.then(deliver).then(job).catch(explain);
  queue = done.then(() => document.body.setAttribute("aria-busy", String(--waiting > 0)));
  return done;
}

/** @param {unknown} error */
function explain(error) {
  if (error instanceof Unreachable) setOnline(false);
  else if (error instanceof Refused) complain(error.message);
  else reportError(error);
  return null;
}

/** @param {Model} next */
export function acceptModel(next) {
  if (next.revision <= model.revision) return;
  model = next;
  modelChanged.send();
}

/** @param {Check} next */
export function acceptCheck(next) {
  if (next.revision <= check.revision) return;
  check = next;
  checkChanged.send();
}

async function deliver() {
  for (const file of FILES) {
    const sent = undelivered.get(file);
    if (!sent) continue;
    /** @type {{model: Model}} */
    const answer = await post("edit", { op: "text", file, ...sent });
    const latest = undelivered.get(file) ?? sent;
    if (latest === sent) undelivered.delete(file);
    else latest.version = answer.model[file].version;
    remember(draftKey(file), latest === sent ? null : { base: sent.text, text: latest.text });
    acceptModel(answer.model);
    deliveryChanged.send();
  }
}

/**
 * @param {FileKey} file
 * @param {string} text
 */
export function type(file, text) {
  undelivered.set(file, { text, version: undelivered.get(file)?.version ?? model[file].version });
  remember(draftKey(file), { base: model[file].text, text });
  deliveryChanged.send();
  inTurn(() => {});
}

/**
 * @param {Command | (() => Command | null)} command A function is asked when its turn has come, as ids may change until then.
 * @param {(id: string, next: Model) => void} [onMade] Hears the id of what is new or renamed, before the model is shown.
 * @returns {Promise<boolean>} Whether the edit was made.
 */
export async function edit(command, onMade) {
  const made = await inTurn(async () => {
    const body = typeof command === "function" ? command() : command;
    if (!body) return false;
    /** @type {{model: Model, select: string | null}} */
    const answer = await post("edit", body);
    if (answer.select) onMade?.(answer.select, answer.model);
    acceptModel(answer.model);
    return true;
  });
  return made === true;
}

/**
 * @param {FileKey} file
 * @param {boolean} restore
 */
export function settleLeftover(file, restore) {
  const text = leftovers.get(file);
  leftovers.delete(file);
  remember(draftKey(file), null);
  if (restore && text !== undefined) type(file, text);
  else deliveryChanged.send();
}

function recoverDrafts() {
  for (const file of FILES) {
    const draft = recall(draftKey(file));
    if (typeof draft?.text !== "string") continue;
    if (draft.text === model[file].text) remember(draftKey(file), null);
    else if (draft.base === model[file].text) type(file, draft.text);
    else leftovers.set(file, draft.text);
  }
}

async function watch() {
  for (;;) {
    try {
      // Revision 0 is answered at once, which shows that the server is back.
      const news = await get(`watch?model=${online ? model.revision : 0}&check=${check.revision}`);
      setOnline(true);
      if (news.check) acceptCheck(news.check);
      if (news.model) {
        // An edit under way may be the cause of this model, and must be heard first.
        await inTurn(() => {});
        acceptModel(news.model);
      }
    } catch (error) {
      explain(error);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }
}

/** @param {() => void} build Makes the page, once there is a model. */
export async function connect(build) {
  [model, check] = await Promise.all([get("model"), get("check")]);
  build();
  recoverDrafts();
  modelChanged.send();
  checkChanged.send();
  addEventListener("beforeunload", (event) => undelivered.size > 0 && event.preventDefault());
  watch();
}
