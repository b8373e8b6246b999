import { MAX_BYTES } from "../../core/basics/limits";
import { closestAmong, didYouMean } from "../../core/issues/suggestions";
import type { ContainerEnvironment, Variable } from "./container";
import type { Field } from "./field";
import { RENDER_CHART } from "./manifests";

const KINDS = [
  { kind: "ConfigMap", whole: "configMapRef", single: "configMapKeyRef" },
  { kind: "Secret", whole: "secretRef", single: "secretKeyRef" },
] as const;

type Kind = (typeof KINDS)[number]["kind"];

export type FindResource = (kind: Kind, name: string) => Field | undefined;

/** What YAML 1.1, which kubectl reads, takes for a boolean or a number. */
const BOOLEAN = /^(?:[yYnN]|[Yy]es|YES|[Nn]o|NO|[Tt]rue|TRUE|[Ff]alse|FALSE|[Oo]n|ON|[Oo]ff|OFF)$/;
const NUMBER = /^[-+]?(?:0x[\da-fA-F]+|0o[0-7]+|(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?)$/;

/** The variables that the kubelet adds for each Service. */
const SERVICE_VARIABLE = /_SERVICE_(?:HOST|PORT(?:_\w+)?)$|_PORT_\d+_(?:TCP|UDP|SCTP)/;

/** The variables of a container: `envFrom` in order, and then `env`. */
export function kubernetesEnvironment(container: Field, find: FindResource): ContainerEnvironment {
  const mounted = container.at("volumeMounts");
  const mounts = (mounted.isArray ? mounted.items() : []).map((mount) => ({
    path: mount.at("mountPath").text() ?? "",
    origin: mount.origin,
  }));
  const environment: ContainerEnvironment = { variables: new Map(), unseen: [], mounts, errors: [] };
  const { variables, unseen, errors } = environment;

  function stringIn(field: Field): string | undefined {
    const text = field.text() ?? "";
    if (/\{\{[^{}]*\.(?:Values|Release|Chart)\b/.test(text))
      field.reject("is a template that was not rendered", RENDER_CHART);
    if (![BOOLEAN, NUMBER].some((pattern) => pattern.test(field.unquoted ?? ""))) return text;
    const message = "Kubernetes takes only a string here, and this is a number or a boolean";
    errors.push({ code: "bad-value", message, origin: field.origin, hint: "put the value in quotes" });
    return undefined;
  }

  function decoded(field: Field): string | undefined {
    const text = (field.text() ?? "").replace(/[\r\n]/g, "");
    if (isEncrypted(field)) return undefined;
    if (text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)) return Buffer.from(text, "base64").toString();
    const hint = "encode it, or move it to stringData";
    errors.push({ code: "bad-value", message: "a value in a Secret's data is not base64", origin: field.origin, hint });
    return undefined;
  }

  function valueIn(resource: Field, kind: Kind, key: string): Variable {
    const plain = resource
      .at(kind === "Secret" ? "stringData" : "data")
      .entries()
      .get(key);
    const field = plain ?? resource.at("data", key);
    const text = !plain ? decoded(field) : isEncrypted(plain) ? undefined : stringIn(plain);
    return { text, secret: kind === "Secret", origin: field.origin };
  }

  /** Gives nothing for an optional key that is not there, which leaves the variable as it was. */
  function referenced(from: Field): Variable | undefined {
    const atRunTime = { origin: from.origin };
    const found = KINDS.find(({ single }) => !from.at(single).isMissing);
    if (!found) return atRunTime;
    const reference = from.at(found.single);
    const [name, key] = [reference.at("name").requiredText(), reference.at("key").requiredText()];
    const resource = find(found.kind, name);
    if (!resource) return atRunTime;
    const keys = keysOf(resource);
    if (keys.includes(key)) return valueIn(resource, found.kind, key);
    if (reference.at("optional").boolean()) return undefined;
    const hint = didYouMean(closestAmong(keys)(key)) ?? "add the key, or set optional: true";
    const message = `the ${found.kind} ${name} has no key ${key}`;
    errors.push({ code: "missing", message, origin: reference.at("key").origin, hint });
    return atRunTime;
  }

  /** Fills in `$(NAME)` from the variables so far. `$$` is one `$`, and a name that is not set stays as written. */
  function expanded(field: Field): Variable {
    const written = stringIn(field);
    let [isKnown, secret] = [true, false];
    const text = written?.replace(/\$\$|\$\(([^)]*)\)/g, (whole, name?: string) => {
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

  for (const source of container.at("envFrom").items()) {
    const { kind, whole } =
      KINDS.find(({ whole }) => !source.at(whole).isMissing) ?? source.reject("needs configMapRef or secretRef");
    const [name, prefix] = [source.at(whole, "name").requiredText(), source.at("prefix").text() ?? ""];
    const resource = find(kind, name);
    if (!resource) unseen.push({ label: `the ${kind} ${name}`, prefix, origin: source.origin });
    else for (const key of keysOf(resource)) variables.set(prefix + key, valueIn(resource, kind, key));
  }
  for (const entry of container.at("env").items()) {
    const [name, value, from] = [entry.at("name").requiredText(), entry.at("value"), entry.at("valueFrom")];
    if (value.text() && !from.isMissing) entry.reject("has both value and valueFrom", "keep one of the two");
    const variable = from.isMissing ? expanded(value) : referenced(from);
    if (variable) variables.set(name, variable);
  }
  return environment;
}

function keysOf(resource: Field): string[] {
  const groups = resource.at("kind").text() === "Secret" ? ["data", "stringData"] : ["data"];
  return [...new Set(groups.flatMap((group) => [...resource.at(group).entries().keys()]))];
}

/** SOPS encrypts the values of a manifest and leaves its keys. */
function isEncrypted(field: Field): boolean {
  return !!field.text()?.startsWith("ENC[");
}
