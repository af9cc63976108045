// Requests. The addresses are relative, because the secret is part of the page's own.

/** The server has answered, and the message says why it did nothing. */
export class Refused extends Error {}

/** The server has stopped, or another has taken its port. */
export class Unreachable extends Error {}

const FORBIDDEN = 403;

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => null);
  if (!response || response.status === FORBIDDEN) throw new Unreachable("The workbench has stopped.");
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refused(body.error ?? `The request failed with status ${response.status}.`);
}

/**
 * @param {Response} response
 * @returns {Promise<any>}
 */
function read(response) {
  return response.json().catch(() => Promise.reject(new Unreachable("The answer was cut short.")));
}

/** @param {string} path */
export async function get(path) {
  return read(await request(path));
}

/**
 * @param {string} path
 * @param {object} body
 */
export async function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return read(await request(path, { method: "POST", headers, body: JSON.stringify(body) }));
}
