import type { Container } from "./container";
import type { Field } from "./field";
import { kubernetesEnvironment, type FindResource } from "./kubernetes-environment";

/** Where the pod is in a Pod, in a Deployment and its like, in a CronJob, and in a PodTemplate. */
const POD_PATHS = [
  ["spec"],
  ["spec", "template", "spec"],
  ["spec", "jobTemplate", "spec", "template", "spec"],
  ["template", "spec"],
];

/** The containers of every workload among the documents. */
export function kubernetesContainers(documents: readonly Field[]): Container[] {
  const resources = documents
    .flatMap((document) => (document.isArray ? document.items() : document))
    .flatMap(resourcesIn);
  return resources.flatMap((workload) => {
    const pod = POD_PATHS.map((path) => workload.at(...path)).find((spec) => spec.at("containers").isArray);
    if (!pod) return [];
    const namespace = namespaceOf(workload);
    const owners = [namespace ?? "default", kindOf(workload).toLowerCase(), nameOf(workload) ?? "unnamed"];
    return ["containers", "initContainers"].flatMap((group) =>
      pod
        .at(group)
        .items()
        .map((container): Container => {
          const parts = [...owners, container.at("name").requiredText()];
          return {
            names: parts.map((_, index) => parts.slice(-1 - index).join("/")),
            origin: container.origin,
            isInit: group === "initContainers",
            readEnvironment: () => kubernetesEnvironment(container, finderIn(resources, namespace)),
          };
        }),
    );
  });
}

function resourcesIn(document: Field): Field[] {
  if (document.at("kind").isMissing) return [];
  const isList = kindOf(document).endsWith("List") && document.at("items").isArray;
  return isList ? document.at("items").items().flatMap(resourcesIn) : [document];
}

/** A resource with no namespace gets one when it is applied, so it may be in any. */
function finderIn(resources: readonly Field[], namespace: string | undefined): FindResource {
  return (kind, name) => {
    const named = resources.filter((resource) => kindOf(resource) === kind && nameOf(resource) === name);
    const exact = named.findLast((resource) => namespaceOf(resource) === namespace);
    const possible = named.filter((resource) => namespace === undefined || namespaceOf(resource) === undefined);
    return exact ?? (new Set(possible.map(namespaceOf)).size === 1 ? possible.at(-1) : undefined);
  };
}

function kindOf(resource: Field): string {
  return resource.at("kind").requiredText();
}

function nameOf(resource: Field): string | undefined {
  return resource.at("metadata", "name").text();
}

function namespaceOf(resource: Field): string | undefined {
  return resource.at("metadata", "namespace").text() || undefined;
}
