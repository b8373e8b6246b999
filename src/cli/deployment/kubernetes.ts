// The containers in Kubernetes manifests, and the variables and files that the kubelet gives to each.
import { posix } from "node:path";
import { MAX_BYTES } from "../../core/basics/limits";
import { groupBy } from "../../core/basics/tree";
import type { Issue } from "../../core/issues/error";
import { closestAmong, didYouMean } from "../../core/issues/suggestions";
import type { Container, Setup, Value, Variable } from "./container";
import { goBoolean, goNumber, RENDER_CHART, type Field } from "./manifests";

/** Where the pod is in a Pod, in a Deployment and its like, in a CronJob, and in a PodTemplate. */
const POD_PATHS = [
  ["spec"],
  ["spec", "template", "spec"],
  ["spec", "jobTemplate", "spec", "template", "spec"],
  ["template", "spec"],
] as const;

/** The fields that refer to a ConfigMap or a Secret: in `envFrom`, in `valueFrom`, and in a volume. */
const KINDS = [
  { kind: "ConfigMap", whole: "configMapRef", single: "configMapKeyRef", volume: "configMap" },
  { kind: "Secret", whole: "secretRef", single: "secretKeyRef", volume: "secret" },
] as const;

/** The variables that the kubelet adds for each Service. */
const SERVICE_VARIABLE = /_SERVICE_(?:HOST|PORT(?:_\w+)?)$|_PORT_\d+_(?:TCP|UDP|SCTP)/;

/** A workload's pod, with the resources that it can refer to. */
interface Pod {
  readonly spec: Field;
  readonly isKnative: boolean;
  readonly resources: readonly Field[];
}

/** The containers of every workload among the documents. */
export function kubernetesContainers(documents: readonly Field[]): Container[] {
  const all = documents.flatMap((document) => (document.isArray ? document.items() : document)).flatMap(resourcesIn);
  return all.flatMap((workload) => {
    const spec = POD_PATHS.map(([key, ...more]) => workload.at(key, ...more)).find((at) => at.at("containers").isArray);
    if (!spec) return [];
    const namespace = namespaceOf(workload);
    const isKnative = !!workload.at("apiVersion").text()?.startsWith("serving.knative.dev/");
    const owners = [namespace ?? "default", kindOf(workload).toLowerCase(), nameOf(workload) ?? "unnamed"];
    return ["containers", "initContainers"].flatMap((group) =>
      spec
        .at(group)
        .items()
        .map((container): Container => {
          const parts = owners.concat(container.at("name").text() || []);
          return {
            names: parts.map((_, index) => parts.slice(-1 - index).join("/")),
            origin: container.origin,
            isInit: group === "initContainers",
            readSetup: () => containerSetup(container, { spec, isKnative, resources: visibleFrom(namespace, all) }),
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

/** One resource of each kind and name. A resource with no namespace gets one when it is applied, so it may be in any. */
function visibleFrom(namespace: string | undefined, resources: readonly Field[]): Field[] {
  return groupBy(resources, (resource) => `${kindOf(resource)}/${nameOf(resource)}`).flatMap((named) => {
    const exact = named.findLast((resource) => namespaceOf(resource) === namespace);
    const possible = named.filter((resource) => namespace === undefined || namespaceOf(resource) === undefined);
    return exact ?? (new Set(possible.map(namespaceOf)).size === 1 ? possible.slice(-1) : []);
  });
}

const kindOf = (resource: Field): string => resource.at("kind").requiredText();
const nameOf = (resource: Field): string | undefined => resource.at("metadata", "name").text();
const namespaceOf = (resource: Field): string | undefined => resource.at("metadata", "namespace").text() || undefined;

/** The variables are the injected ones, then `envFrom` in order, and then `env`. */
function containerSetup(container: Field, pod: Pod): Setup {
  const setup: Setup = { variables: injectedVariables(pod), unseen: [], mounts: [], errors: [] };
  const { variables, unseen, mounts, errors } = setup;

  function find(kind: string, name: string): Field | undefined {
    return pod.resources.find((resource) => kindOf(resource) === kind && nameOf(resource) === name);
  }

  /** The value that `reference` names by its `key`. A key that is not there is an error, unless it is optional. */
  function valueFor(resource: Field, reference: Field, optional: Field, groups?: string[]): Variable | undefined {
    const fields = fieldsOf(resource, groups);
    const key = reference.at("key").requiredText();
    if (fields.has(key)) return fields.get(key)!(errors);
    if (goBoolean(optional.text())) return undefined;
    const hint = didYouMean(closestAmong([...fields.keys()])(key)) ?? "add the key, or set optional: true";
    const message = `the ${kindOf(resource)} ${nameOf(resource)} has no key ${key}`;
    errors.push({ code: "missing", message, origin: reference.at("key").origin, hint });
    return { origin: reference.origin };
  }

  function referenced(from: Field): Variable | undefined {
    const found = KINDS.find(({ single }) => !from.at(single).isMissing);
    const resource = found && find(found.kind, from.at(found.single, "name").requiredText());
    if (!resource) return { origin: from.origin };
    return valueFor(resource, from.at(found.single), from.at(found.single, "optional"));
  }

  /** Fills in `$(NAME)` from the variables so far. `$$` is one `$`, and a name that is not set stays as written. */
  function expanded(field: Field, owner: string): Variable {
    let isKnown = true;
    let secret = false;
    const text = stringIn(field, owner, errors)?.replace(/\$\$|\$\(([^)]*)\)/g, (whole, name?: string) => {
      if (name === undefined) return "$";
      const variable = variables.get(name);
      const mayBeSet = SERVICE_VARIABLE.test(name) || unseen.some(({ prefix }) => name.startsWith(prefix));
      if (variable ? variable.text === undefined : mayBeSet) isKnown = false;
      secret ||= !!variable?.secret;
      return variable?.text ?? whole;
    });
    if (text && text.length > MAX_BYTES) field.reject("is larger than 4 MiB");
    return { text: isKnown ? text : undefined, secret, origin: field.origin };
  }

  /** By their paths in the volume. It gives nothing unless the whole volume is made of resources in the input. */
  function filesIn(volume: Field): [string, Value][] | undefined {
    if (volume.at("projected").isObject) {
      const parts = volume.at("projected", "sources").items().map(filesIn);
      return parts.includes(undefined) ? undefined : parts.flatMap((part) => part!);
    }
    const found = KINDS.find((one) => volume.at(one.volume).isObject);
    if (!found) return undefined;
    const source = volume.at(found.volume);
    const resource = find(found.kind, source.at("secretName").text() ?? source.at("name").requiredText());
    if (!resource) return undefined;
    const items = source.at("items").items();
    const groups = ["binaryData", "data", "stringData"];
    if (items.length === 0) return [...fieldsOf(resource, groups)].map(([key, read]) => [key, read(errors)]);
    return items.flatMap((item): [string, Value][] => {
      const value = valueFor(resource, item, source.at("optional"), groups);
      return value ? [[item.at("path").requiredText(), value]] : [];
    });
  }

  for (const source of container.at("envFrom").items()) {
    const { kind, whole } =
      KINDS.find(({ whole }) => !source.at(whole).isMissing) ?? source.reject("needs configMapRef or secretRef");
    const name = source.at(whole, "name").requiredText();
    const prefix = source.at("prefix").text() ?? "";
    const resource = find(kind, name);
    if (!resource) unseen.push({ label: `the ${kind} ${name}`, prefix, origin: source.origin });
    else for (const [key, read] of fieldsOf(resource)) variables.set(prefix + key, read(errors));
  }
  for (const entry of container.at("env").items()) {
    const name = entry.at("name").requiredText();
    const value = entry.at("value");
    const from = entry.at("valueFrom");
    if (value.text() && !from.isMissing) entry.reject("has both value and valueFrom", "keep one of the two");
    const variable = from.isMissing ? expanded(value, name) : referenced(from);
    if (variable) variables.set(name, variable);
  }
  const volumes = pod.spec.at("volumes").items();
  for (const mount of container.at("volumeMounts").items()) {
    const path = posix.resolve("/", mount.at("mountPath").requiredText());
    const part = posix.resolve("/", mount.at("subPath").text() ?? "");
    const volume = volumes.find((one) => one.at("name").text() === mount.at("name").text());
    const files = (volume && mount.at("subPathExpr").isMissing ? filesIn(volume) : undefined)
      ?.map(([name, value]) => [posix.relative(part, `/${name}`), value] as const)
      .filter(([name]) => !name.startsWith(".."))
      .map(([name, value]) => [posix.join(path, name), value] as const);
    mounts.push({ path, origin: mount.origin, files: files && new Map(files) });
  }
  return setup;
}

/** The keys of a ConfigMap or a Secret. A value is read only if it is used, and then it adds its errors to the list. */
function fieldsOf(resource: Field, groups = ["data", "stringData"]): Map<string, (errors: Issue[]) => Variable> {
  const secret = kindOf(resource) === "Secret";
  const fields = new Map<string, (errors: Issue[]) => Variable>();
  for (const group of groups) {
    const read = group === (secret ? "stringData" : "data") ? stringIn : base64In;
    for (const [key, field] of resource.at(group).entries()) {
      // SOPS encrypts the values of a manifest and leaves its keys.
      const isEncrypted = (): boolean => !!field.text()?.startsWith("ENC[");
      fields.set(key, (errors) => ({
        text: isEncrypted() ? undefined : read(field, key, errors),
        secret,
        origin: field.origin,
      }));
    }
  }
  return fields;
}

function stringIn(field: Field, name: string, errors: Issue[]): string | undefined {
  const text = field.text() ?? "";
  // A file of several lines may be a template for another program.
  if (!text.includes("\n") && /\{\{[^{}]*\.(?:Values|Release|Chart)\b/.test(text))
    field.reject("is a template that was not rendered", RENDER_CHART);
  if ((goBoolean(field.unquoted) ?? goNumber(field.unquoted)) === undefined) return text;
  const message = `Kubernetes takes only a string for ${name}, and this is a number or a boolean`;
  errors.push({ code: "bad-value", message, origin: field.origin, hint: "put the value in quotes" });
  return undefined;
}

function base64In(field: Field, name: string, errors: Issue[]): string | undefined {
  const text = (field.text() ?? "").replace(/[\r\n]/g, "");
  if (text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)) return Buffer.from(text, "base64").toString();
  const hint = "encode it; in a Secret, you can move it to stringData instead";
  errors.push({ code: "bad-value", message: `the value of ${name} is not base64`, origin: field.origin, hint });
  return undefined;
}

/** What the kubelet sets for each Service that has an address. Knative turns that off, and sets its own variables. */
function injectedVariables({ spec, isKnative, resources }: Pod): Map<string, Variable> {
  const variables = new Map<string, Variable>();
  for (const name of isKnative ? ["PORT", "K_SERVICE", "K_REVISION", "K_CONFIGURATION"] : [])
    variables.set(name, { origin: spec.origin, isInjected: true });
  if (!(goBoolean(spec.at("enableServiceLinks").text()) ?? !isKnative)) return variables;

  for (const service of resources.filter((resource) => kindOf(resource) === "Service")) {
    const set = (suffix: string, text: string): void => {
      const name = `${nameOf(service)}_${suffix}`.toUpperCase().replaceAll("-", "_");
      variables.set(name, { text, origin: service.at("metadata", "name").origin, isInjected: true });
    };
    // The cluster usually chooses the address. Any address has the same effect on a load.
    const host = service.at("spec", "clusterIP").text() || "10.96.0.10";
    if (host === "None" || service.at("spec", "type").text() === "ExternalName") continue;
    for (const [index, entry] of service.at("spec", "ports").items().entries()) {
      const port = entry.at("port").requiredText();
      const portName = entry.at("name").text();
      const proto = (entry.at("protocol").text() ?? "TCP").toLowerCase();
      const url = `${proto}://${host}:${port}`;
      const link = `PORT_${port}_${proto}`;
      const first = index === 0 ? { SERVICE_HOST: host, SERVICE_PORT: port, PORT: url } : {};
      const each = { [link]: url, [`${link}_PROTO`]: proto, [`${link}_PORT`]: port, [`${link}_ADDR`]: host };
      for (const [suffix, text] of Object.entries({ ...first, ...each })) set(suffix, text);
      if (portName) set(`SERVICE_PORT_${portName}`, port);
    }
  }
  return variables;
}
