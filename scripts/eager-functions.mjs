// V8 reads each function twice: once to find its end, and again when it is first called. It compiles a function
// expression in parentheses at once. So the functions that a typical start runs are written in that form.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { parseAst } from "rollup/parseAst";

/** Runs the files in dist/. For each file, it gives the offsets at which the functions that ran end. */
export function functionsOfTypicalStart() {
  const program = fileURLToPath(new URL("typical-start/start.cjs", import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [program], { encoding: "utf8" }));
}

/** The same code, with some functions in parentheses. `isChosen` gets the offset at which a function ends. */
export function withEagerFunctions(code, isChosen) {
  const isEager = (node) => isChosen(node.end);
  const isEagerDeclaration = (node) => node.type === "FunctionDeclaration" && isEager(node);

  function print(node, parent) {
    if (isEagerDeclaration(node)) return "";
    if (!isEager(node)) return printParts(node);
    if (node.type === "ArrowFunctionExpression" && !node.async && !usesOuterThis(node)) {
      // Parentheses make no difference to an arrow function, so it becomes an ordinary one.
      const [parameters, body] = [node.params.map((one) => print(one, node)), print(node.body, node)];
      return `(function(${parameters.join(", ")}) ${node.expression ? `{ return (${body}); }` : body})`;
    }
    const isMethod = parent?.type === "MethodDefinition" || parent?.method || ["get", "set"].includes(parent?.kind);
    return node.type === "FunctionExpression" && !isMethod ? `(${printParts(node)})` : printParts(node);
  }

  function printParts(node) {
    const children = childrenOf(node);
    // A declaration can be called from above. A variable cannot, so it moves to the top of its block.
    const keyword = node.type === "Program" ? "var" : "const";
    const hoisted = children
      .filter(isEagerDeclaration)
      .map((child) => `${keyword} ${child.id.name} = (${printParts(child)});\n`);
    let [text, done] = ["", node.start];
    for (const child of children) {
      // The key and the value of a shorthand property overlap.
      if (child.start < done) continue;
      text += code.slice(done, child.start) + (child.directive ? "" : hoisted.splice(0).join("")) + print(child, node);
      done = child.end;
    }
    return text + code.slice(done, node.end);
  }

  return print(parseAst(code));
}

function childrenOf(node) {
  const children = Object.values(node)
    .flat()
    .filter((child) => child?.type);
  return children.sort((a, b) => a.start - b.start || b.end - a.end);
}

function usesOuterThis(node) {
  const isOwn = ["ThisExpression", "Super", "MetaProperty"].includes(node.type) || node.name === "arguments";
  return isOwn || childrenOf(node).some(usesOuterThis);
}
