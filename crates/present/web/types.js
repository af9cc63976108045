// The data that the crate's `picture` module writes as JSON.

/**
 * A token, or several alike. `x` and `y` are its centre, from that of its node.
 * @typedef {{text: string, look: string, x: number, y: number, width: number}} Chip
 */

/** @typedef {{chips: Chip[], text: string}} Tokens */

/**
 * One instant. Nodes are known by their keys.
 * @typedef {object} Frame
 * @property {string} caption
 * @property {Record<string, Tokens>} tokens Of the nodes that the step before has changed.
 * @property {string[]} fires The transitions of the step that leaves it.
 */

/**
 * `start` is the state at instant 0, or null for a name that is created later.
 * @typedef {{title: string, look: string, culprit: boolean, start: string | null}} Lifeline
 */

/**
 * One firing, between positions among the lifelines. An empty state says that a name is gone.
 * @typedef {{instant: number, text: string, from: number, to: number[], states: [number, string][]}} SequenceRow
 */

/**
 * @typedef {object} Run
 * @property {Frame[]} frames
 * @property {{to: number, changed: string[]} | null} loop What follows the last frame.
 * @property {{lifelines: Lifeline[], rows: SequenceRow[]}} sequence The server's lifeline is first.
 * @property {string} parameters
 */

export {};
