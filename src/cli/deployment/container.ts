import type { Issue, Origin } from "../../core/issues/error";

/** A variable's value. It has no text if that is only known at run time. */
export interface Value {
  readonly text?: string;
  readonly secret?: boolean;
}

export interface Variable extends Value {
  readonly origin: Origin;
}

/** Something that is not among the input, and may set any variable that starts with `prefix`. */
export interface UnseenSource {
  readonly label: string;
  readonly prefix: string;
  readonly origin?: Origin;
}

export interface ContainerEnvironment {
  readonly variables: Map<string, Variable>;
  readonly unseen: UnseenSource[];
  /** The paths in the container at which a volume or a file is mounted. */
  readonly mounts: { readonly path: string; readonly origin: Origin }[];
  /** What would stop the container before the service runs. */
  readonly errors: Issue[];
}

/** A container of a Kubernetes workload, or a Compose service. */
export interface Container {
  /** What `--container` may call it, the shortest first. */
  readonly names: readonly string[];
  readonly origin: Origin;
  readonly isInit?: boolean;
  /** Only the chosen container is read, so that a fault in another one does not matter. */
  readEnvironment(): ContainerEnvironment;
}
