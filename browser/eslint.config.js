// Paths are relative to the root of the repository, where `npm run lint` starts eslint.
import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "prefer-const": "error" } },
  { files: ["crates/**"], languageOptions: { globals: globals.browser } },
  // Tests hand functions to the page, so they see both worlds.
  { files: ["browser/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
