import { sharedState } from "../basics/shared-state";
import type { Path } from "../basics/tree";

/**
 * Any schema that implements [Standard Schema](https://standardschema.dev): zod, valibot, arktype and others.
 *
 * @example
 * getConfig(import.meta.url, { schema: z.object({ port: z.number() }) });
 */
export interface Schema<Output = unknown> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export type Verdict<Output = unknown> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** The fields that zod (`code`, `errors`, `keys`, `values`) and valibot (`kind`, `issues`) add to the standard ones. */
export interface LibraryIssue extends SchemaIssue {
  readonly code?: string;
  readonly errors?: readonly (readonly SchemaIssue[])[];
  /** zod 3's errors for the members of a union. Their paths start at the top. */
  readonly unionErrors?: readonly { readonly issues: readonly SchemaIssue[] }[];
  readonly options?: readonly unknown[];
  readonly keys?: readonly string[];
  readonly kind?: string;
  readonly expected?: unknown;
  readonly values?: readonly unknown[];
  readonly issues?: readonly SchemaIssue[];
}

export function issuePath({ path }: SchemaIssue): Path {
  return Array.from(path ?? [], (step) => String(typeof step === "object" ? step.key : step));
}

/** How `secret()` and `path()` reach the load that is running them. */
export interface HelperHooks {
  noteSecret(text: string): void;
  /** The file that a relative path counts from, if a file set it. */
  fileOf(text: string): string | undefined;
}

/** A schema from one installed version may be loaded by another, so this key and shape must never change. */
export function runningValidation(): { hooks?: HelperHooks } {
  return sharedState(Symbol.for("confold.1.validation"), () => ({}));
}
