import { Environment } from "../../core/draft/environment";
import type { Layer } from "../../core/draft/layer";
import type { UnseenSource, Variable } from "./container";

/** A container's variables as a load sees them. Each has its line in the manifest, and a Secret's values are secret. */
export class DeployedEnvironment extends Environment {
  /** The names that the load looked up. */
  readonly asked = new Set<string>();
  /** The variables that the load needs, and that only an unseen source can set. */
  readonly assumed = new Set<string>();

  constructor(
    readonly variables: ReadonlyMap<string, Variable>,
    readonly unseen: readonly UnseenSource[],
  ) {
    const known = [...variables].flatMap(([name, { text }]) => (text === undefined ? [] : [[name, text] as const]));
    super(Object.fromEntries(known), (name) => this.isSetAtRunTime(name) || this.assume(name));
  }

  isSetAtRunTime(name: string): boolean {
    return this.variables.has(name) && this.variables.get(name)!.text === undefined;
  }

  /** Takes the variable as set if an unseen source may set it, and says whether one may. */
  assume(name: string): boolean {
    const mayBeSet = !this.variables.has(name) && this.unseen.some(({ prefix }) => name.startsWith(prefix));
    if (mayBeSet) this.assumed.add(name);
    return mayBeSet;
  }

  override get(name: string): string | undefined {
    this.asked.add(name);
    return super.get(name);
  }

  override fileOf(name: string): Layer | undefined {
    const variable = this.variables.get(name);
    if (variable?.origin.kind !== "file") return undefined;
    return { origin: variable.origin, values: { [name]: variable.text }, secret: variable.secret };
  }
}
