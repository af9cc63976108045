// What the server sends. Spans count UTF-16 units. A node's id is "p:NAME" or "t:NAME".

/** @typedef {[number, number]} Span */
/** @typedef {[number, number, string]} Styled A span and its CSS class. */
/** @typedef {{x: number, y: number}} Point */
/** @typedef {"net" | "properties"} FileKey */
/** @typedef {import("./web/types.js").Run} Run */

/**
 * @typedef {object} Diagnostic
 * @property {"error" | "warning"} severity
 * @property {Span} span
 * @property {number} line
 * @property {number} column
 * @property {string} message
 * @property {string | null} hint
 * @property {{span: Span, text: string} | null} fix
 */

/**
 * @typedef {object} TextFile
 * @property {string} name
 * @property {string} text
 * @property {number} version
 * @property {boolean} exists
 * @property {boolean} readOnly
 * @property {boolean} unsaved
 * @property {Styled[]} tokens
 * @property {Diagnostic[]} diagnostics
 * @property {{text: string} | null} clash What is on disk, if it changed under unsaved work.
 */

/** @typedef {"server" | "client" | "queue" | "var" | "transition"} NodeKind */

/**
 * @typedef {object} NetNode
 * @property {string} id
 * @property {string} name
 * @property {NodeKind} kind
 * @property {number | null} x
 * @property {number | null} y
 * @property {Span} span
 * @property {Span} nameSpan
 * @property {Record<string, string>} fields The user's own text.
 */

/** @typedef {"input" | "output" | "inhibitor" | "read" | "transferFrom" | "transferTo" | "assign"} Role */

/**
 * @typedef {object} Arc
 * @property {string} id Valid for one version of the text.
 * @property {string} place
 * @property {string} transition
 * @property {Role} role
 * @property {Span} span
 * @property {Record<string, string>} fields
 */

/** @typedef {{id: string, keyword: string, text: string, span: Span}} Declaration */
/** @typedef {{name: string, value: number, kind: "param" | "const", fixed: boolean, open: boolean}} Parameter */
/** @typedef {{semantics: "interleaving" | "step", timeout: number, auto: boolean}} Settings */

/**
 * @typedef {object} Model
 * @property {number} revision
 * @property {TextFile} net
 * @property {TextFile} properties
 * @property {"nu" | "pnml" | "foreign"} format
 * @property {string} copyName
 * @property {boolean} unsaved
 * @property {boolean} canUndo
 * @property {boolean} canRedo
 * @property {string[]} notices
 * @property {{name: string, title: string}[]} examples
 * @property {{svg: string, stale: boolean} | null} drawing Stale: of the last text without mistakes.
 * @property {NetNode[]} nodes
 * @property {Arc[]} arcs
 * @property {Declaration[]} declarations
 * @property {Parameter[]} parameters
 * @property {Settings} settings
 */

/** @typedef {{op: string, [key: string]: unknown}} Command */

/**
 * @typedef {object} Property
 * @property {string} name
 * @property {string} keyword
 * @property {string} formula
 * @property {Span | null} span
 * @property {"holds" | "violated" | "bounded" | "unknown" | null} verdict
 * @property {string} basis
 * @property {string} progress
 * @property {number | null} seconds
 * @property {"counterexample" | "example" | "proof" | "none" | null} evidence
 */

/**
 * @typedef {object} Check
 * @property {number} revision
 * @property {number} id
 * @property {"idle" | "running" | "done" | "cancelled" | "failed"} state
 * @property {string | null} error
 * @property {boolean} outdated
 * @property {boolean} byDefault
 * @property {string[]} assumptions
 * @property {string[]} notes
 * @property {Property[]} properties
 */

/**
 * A run, its chart, and a drawing with room for its tokens. The server has escaped the markup.
 * @typedef {{trace: Run | null, chart: string | null, svg: string | null}} ShownRun
 */

/**
 * @typedef {ShownRun & {
 *   story: string | null,
 *   parameters: string,
 *   lines: {label: string, text: string, isFormula: boolean}[],
 *   remarks: {kind: string, label: string, message: string}[],
 *   actions: {kind: string, label: string, text: string}[],
 * }} Answer
 */

/** @typedef {{key: string, text: string}} Choice */

/**
 * @typedef {ShownRun & {
 *   instant: number,
 *   steps: string[],
 *   parameters: {name: string, value: number}[],
 *   marking: string,
 *   enabled: {node: string, more: boolean, choices: Choice[]}[],
 *   note: string | null,
 * }} Play
 */

export {};
