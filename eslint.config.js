// The modules that tsconfig.json excludes are left out here too. apps/web/types declares what they export.

import { readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const { exclude } = JSON.parse(readFileSync(new URL("tsconfig.json", import.meta.url), "utf8"));

export default [
  { ignores: ["*", "!apps/", "apps/*", "!apps/web/", ...exclude] },
  {
    files: ["apps/web/static/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: { ...js.configs.recommended.rules, eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
];
