import path from "node:path";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** Each of these may import only from those before it. An entry imports no other entry. */
const CORE =
  "basics secret-text issues text schema keys draft job secret-values typing merging resolving stages validation".split(
    " ",
  );
const ORDER = [
  ...CORE.map((name) => `core/${name}`),
  ..."core formats io sources layouts node-config/layout load".split(" "),
];
const ENTRIES = ["testing", "zod", "reader", "node-config", "watch", "remote", "embedded", "cli"];

const folderOf = (file) => {
  const name = path.relative(path.join(import.meta.dirname, "src"), file).replaceAll(path.sep, "/");
  return [...ORDER, ...ENTRIES].find((folder) => name.startsWith(`${folder}/`)) ?? "index";
};
const rankOf = (folder) => (ORDER.includes(folder) ? ORDER.indexOf(folder) : ORDER.length);

/** Covers `import`, `export ... from` and require(). */
const importsOneWay = {
  create: ({ filename, report }) => ({
    ":matches(ImportDeclaration, ExportNamedDeclaration, CallExpression[callee.name='require']) > Literal"(node) {
      const from = folderOf(filename);
      if (!node.value.startsWith(".")) {
        if (node.value.startsWith("node:") && /^(?:core|embedded)/.test(from))
          report({ node, message: `${from} runs without Node.` });
        return;
      }
      const to = folderOf(path.resolve(filename, "..", node.value));
      // The command writes the module that `embedded` reads, so it shares that format.
      const isAllowed = to === from || rankOf(to) < rankOf(from) || from === "cli";
      if (!isAllowed) report({ node, message: `Imports point one way: ${from} may not import from ${to}.` });
    },
  }),
};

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
    plugins: { structure: { rules: { "imports-one-way": importsOneWay } } },
    rules: { "no-console": ["error", { allow: ["warn"] }], "structure/imports-one-way": "error" },
  },
  // One step to a line.
  {
    files: ["src/**"],
    rules: {
      complexity: ["error", 20],
      "no-nested-ternary": "error",
      "no-void": "error",
      "no-restricted-syntax": [
        "error",
        { selector: "SequenceExpression", message: "Write each step as a statement." },
        {
          selector:
            ":matches(VariableDeclarator[init.type=ArrayExpression], AssignmentExpression[right.type=ArrayExpression]) > ArrayPattern",
          message: "Give each name a line of its own.",
        },
        { selector: "ExpressionStatement > LogicalExpression", message: "Write an if." },
      ],
    },
  },
  { files: ["src/core/**"], rules: { "no-restricted-globals": ["error", "process", "Buffer"] } },
  { files: ["test/**"], languageOptions: { globals: globals.jest } },
);
