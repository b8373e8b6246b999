import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** Each folder of src/ may import only from those before it. */
const ORDER = ["core", "formats", "io", "sources", "layouts", "load"];
const ENTRIES = ["testing", "zod", "reader", "node-config", "watch", "remote", "embedded", "cli"];

/** Covers `import`, `export ... from` and require(). */
function forbid(pattern, message) {
  const nodes = [
    "ImportDeclaration",
    "ExportNamedDeclaration",
    "ExportAllDeclaration",
    "CallExpression[callee.name='require']",
  ];
  return { selector: `:matches(${nodes.join(", ")}) > Literal[value=/${pattern}/]`, message };
}

function importsOneWay(folder, later) {
  const rules = [
    forbid(
      `^(\\.\\.\\x2F)+(${later.join("|")}|index)(\\x2F|$)`,
      `Imports point one way: ${ORDER.join(" < ")} < the entries.`,
    ),
  ];
  if (folder === "core" || folder === "embedded")
    rules.push(forbid("^(node:|(fs|path|os|url|util|module)$)", `${folder} runs without Node.`));
  return { files: [`src/${folder}/**`], rules: { "no-restricted-syntax": ["error", ...rules] } };
}

export default defineConfig(
  { ignores: ["dist", ".cache"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      // A require() is how the source loads something only when it is needed.
      "@typescript-eslint/no-require-imports": "off",
      "@typescript-eslint/no-unused-vars": [
        "error",
        { ignoreRestSiblings: true, argsIgnorePattern: "^_", varsIgnorePattern: "^_" },
      ],
    },
  },
  {
    files: ["src/**"],
    rules: { "no-console": ["error", { allow: ["warn"] }] },
  },
  { files: ["src/core/**"], rules: { "no-restricted-globals": ["error", "process", "Buffer"] } },
  { files: ["test/**"], languageOptions: { globals: globals.jest } },
  ORDER.map((folder, index) => importsOneWay(folder, [...ORDER.slice(index + 1), ...ENTRIES])),
  // The command writes the module that `embedded` reads, so it shares that format.
  ENTRIES.map((folder) =>
    importsOneWay(
      folder,
      ENTRIES.filter((other) => other !== folder && !(folder === "cli" && other === "embedded")),
    ),
  ),
);
