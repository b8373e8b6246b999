import type { Issue, Origin } from "../../core/issues/error";

/** A variable's value, or the content of a mounted file. It has no text if that is only known at run time. */
export interface Value {
  readonly text?: string;
  readonly secret?: boolean;
}

export interface Variable extends Value {
  readonly origin: Origin;
  /** The platform sets it, so its name is nobody's typo. */
  readonly isInjected?: boolean;
}

/** Something that is not among the input, and may set any variable that starts with `prefix`. */
export interface UnseenSource {
  readonly label: string;
  readonly prefix: string;
  readonly origin?: Origin;
}

/** A volume or a file in the container. Its content is not known if it has neither `files` nor `hostPath`. */
export interface Mount {
  readonly path: string;
  readonly origin: Origin;
  /** By their paths in the container. */
  readonly files?: ReadonlyMap<string, Value>;
  /** The file or directory of this machine that is mounted. */
  readonly hostPath?: string;
}

/** What a container starts with. */
export interface Setup {
  readonly variables: Map<string, Variable>;
  readonly unseen: UnseenSource[];
  readonly mounts: Mount[];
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
  readSetup(): Setup;
}
