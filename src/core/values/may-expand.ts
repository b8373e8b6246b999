import { childrenOf, isContainer } from "./tree";

/** Whether a value, or one inside it, has a `${`. */
export function mayExpand(value: unknown): boolean {
  if (typeof value === "string") return value.includes("${");
  return typeof value === "object" && isContainer(value) && childrenOf(value).some(mayExpand);
}
