import { fail } from "../../core/issues/error";
import { UsageError } from "../terminal";
import { composeServices } from "./compose";
import type { Container } from "./container";
import type { Field } from "./field";
import { kubernetesContainers } from "./kubernetes";
import { readManifests, RENDER_CHART, RENDER_KUSTOMIZATION, STANDARD_INPUT } from "./manifests";

/** The container that `wanted` names in these files, or else the only one that is not an init container. */
export async function findContainer(files: readonly string[], wanted?: string): Promise<Container> {
  const documents: Field[] = [];
  for (const file of new Set(files)) documents.push(...(await readManifests(file)));
  const all = [...kubernetesContainers(documents), ...composeServices(documents)];
  if (all.length === 0) {
    const where = files.map((file) => (file === "-" ? STANDARD_INPUT : file)).join(", ");
    fail("missing", `there is no Kubernetes container or Compose service in ${where}`, {
      hint: `${RENDER_CHART}\n${RENDER_KUSTOMIZATION}`,
    });
  }
  const fitting = all.filter(({ names, isInit }) => (wanted === undefined ? !isInit : names.includes(wanted)));
  if (fitting.length === 1) return fitting[0]!;
  const ownName = (container: Container): string | undefined =>
    container.names.find((name) => all.every((other) => other === container || !other.names.includes(name)));
  const choices = (wanted !== undefined && fitting.length > 0 ? fitting : all).map(
    (container) => ownName(container) ?? container.names.at(-1)!,
  );
  if (wanted !== undefined && fitting.length === 0)
    throw new UsageError(`there is no container ${wanted}; --container takes ${choices.join(", ")}`);
  if (new Set(choices).size === 1)
    throw new UsageError(`the container ${choices[0]} is defined more than once; ${RENDER_KUSTOMIZATION}`);
  throw new UsageError(`there are several containers; choose one with --container: ${choices.join(", ")}`);
}
