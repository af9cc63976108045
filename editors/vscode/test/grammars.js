// Runs the TextMate grammars on the engine that VS Code uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

/**
 * The pieces of a line that get a scope, each as `text:scope` without the language's suffix.
 * @param {"nu" | "fotl"} language
 * @param {string} line
 * @returns {Promise<string>}
 */
async function scopes(language, line) {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const file = path.join(__dirname, `../../../grammars/${language}.tmLanguage.json`);
  const raw = textmate.parseRawGrammar(fs.readFileSync(file, "utf8"), file);
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => raw,
  });
  const grammar = await registry.addGrammar(raw);
  const { tokens, ruleStack } = grammar.tokenizeLine(line, textmate.INITIAL);
  assert.equal(ruleStack.depth, 1, "no scope may run on into the next line");
  const scoped = tokens.filter((token) => token.scopes.length > 1);
  return scoped
    .map(({ startIndex, endIndex, scopes }) => {
      const scope = scopes[scopes.length - 1].split(".").slice(0, 2).join(".");
      return `${line.slice(startIndex, endIndex)}:${scope}`;
    })
    .join(" ");
}

/** @type {["nu" | "fotl", string, string][]} */
const CASES = [
  [
    "nu",
    "transition größe: 2*p1 -> q(ν) // if 1",
    "transition:keyword.other größe:entity.name 2:constant.numeric *:keyword.operator " +
      "->:keyword.operator ν:variable.language // if 1:comment.line",
  ],
  [
    "nu",
    'server a as "x // y" capacity 4',
    'server:keyword.other as:keyword.other "x // y":string.quoted capacity:keyword.other ' +
      "4:constant.numeric",
  ],
  ["nu", "ordered sort Term", "ordered sort:keyword.other"],
  [
    "nu",
    "  on(r,nu); n := n if exists b up",
    "nu:variable.language :=:keyword.operator if:keyword.other exists:keyword.other",
  ],
  ["nu", "queue queue, type, all, any, as", "queue:keyword.other"],
  [
    "nu",
    "  : any q(c) -> ; all q ->",
    "any:keyword.other ->:keyword.operator all:keyword.other ->:keyword.operator",
  ],
  ["nu", 'client "half', 'client:keyword.other "half:string.quoted'],
  [
    "fotl",
    "check G1: G_s ∀x (ES(x) U_c fires(t))",
    "check:keyword.other G1:entity.name G_s:keyword.control ∀:keyword.control " +
      "U_c:keyword.control fires:support.function",
  ],
  ["fotl", "Vx #F ≤ 1", "V:keyword.control #:keyword.operator ≤:keyword.operator 1:constant.numeric"],
  [
    "fotl",
    "strongly fair * except a",
    "strongly:keyword.other fair:keyword.other *:keyword.operator except:keyword.other",
  ],
  ["fotl", "AG V x EF done(x)", "AG:keyword.control V:keyword.control EF:keyword.control"],
  ["fotl", "EF U AG", "U:keyword.control"],
  ["fotl", "define busy(x) = define", "define:keyword.other busy:entity.name =:keyword.operator"],
];

for (const [language, line, expected] of CASES) {
  test(line, async () => assert.equal(await scopes(language, line), expected));
}
