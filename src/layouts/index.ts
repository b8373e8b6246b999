import { confoldLayout } from "./confold";
import type { Layout } from "./layout";
import { nodeConfigLayout } from "./node-config";

export function layoutNamed(name: "confold" | "node-config" | undefined): Layout {
  return name === "node-config" ? nodeConfigLayout() : confoldLayout;
}
