// The config directory as a container sees it: the files of the image, beneath what is mounted over them.
import { basename, posix } from "node:path";
import type { ReadContext } from "../../core/job/context";
import type { Layer } from "../../core/draft/layer";
import { fail } from "../../core/issues/error";
import { detectFormat, layerStem } from "../../formats/formats";
import { statOf } from "../../io/disk";
import { upwards } from "../../io/paths";
import type { Listing } from "../../layouts/layout";
import { diskListing } from "../../load/inputs";
import type { Inputs } from "../../load/job";
import { readFileLayer } from "../../sources/files/read-file";
import type { Project } from "../project";
import type { Mount, Value } from "./container";

/** A directory named config in one of these belongs to the system or to another program, not to the service. */
const OTHER_PLACES = /^\/(?:etc|run|tmp|mnt|data|vault|var\/(?:run|lib)|usr\/share)\/|^\/[^/]+$|\/node_modules\//;

const CODE = /\.(?:[cm]?js|ts)$/;

/** The manifest does not say where the image has the config directory, so this takes the first that a mount leads into. */
export function guessConfigPath({ location }: Project, mounts: readonly Mount[]): string | undefined {
  const name = basename(location.dir ?? "config");
  return mounts
    .flatMap(({ path }) => upwards(path, posix).slice(0, path.includes(`/${name}/conf.d/`) ? 3 : 2))
    .find((dir) => posix.basename(dir) === name && !OTHER_PLACES.test(dir));
}

/** The inputs, with the container's view of the package's own config directory, which is at `dir` in the image. */
export function withMounts(inputs: Inputs, mounts: readonly Mount[], dir: string): Inputs {
  const { variableMap, dropIns } = inputs.layout.names;

  function list(context: ReadContext): Listing[] {
    const listings = inputs.list!(context);
    const image = listings.at(-1)!;
    // Mounting the project's own files over their copies changes nothing.
    const isOwn = ({ path, hostPath }: Mount): boolean => hostPath === image.pathOf(posix.relative(dir, path));
    const isLayer = (name: string): boolean => name === dropIns || image.stemOf(name) !== undefined || CODE.test(name);
    const isRead = (path: string): boolean =>
      path === dir || ([dir, `${dir}/${dropIns}`].includes(posix.dirname(path)) && isLayer(posix.basename(path)));
    const known = mounts.filter((mount) => isRead(mount.path) && !isOwn(mount) && isKnown(context, mount));
    const mounted = overlay(context, image, dir, known);

    const stemsIn = ({ names }: Listing): string[] => names.map((name) => name.replace(/(?:\.sops)?\.\w+$/, ""));
    const { origin } = known.findLast(({ path }) => path === dir) ?? {};
    const hint = "mount single files with subPath; if the image has its config directory elsewhere, pass --config-dir";
    for (const stem of new Set(["default", variableMap, ...context.profiles.selection.names])) {
      if (!stemsIn(image).includes(stem) || stemsIn(mounted).includes(stem)) continue;
      const message = `the mount at ${dir} hides ${image.names[stemsIn(image).indexOf(stem)]}`;

      if (stem === "default") fail("no-config", message, { origin, hint });
      context.issues.warn({ code: "ignored-file", message, origin, hint });
    }
    if (image.names.includes("typed") && !mounted.names.includes("typed") && statOf(image.pathOf("typed/config.cjs")))
      fail("no-config", `the mount at ${dir} hides typed/, so #config cannot be imported`, { origin, hint });
    return [...listings.slice(0, -1), mounted];
  }

  return { ...inputs, list };
}

/** Whether all that is mounted can be read here. If not, it gives advice. Code from a manifest is never run. */
function isKnown({ issues }: ReadContext, { path, origin, files, hostPath }: Mount): boolean {
  const isData = ([name, { text }]: [string, Value]): boolean => text !== undefined && !CODE.test(name);
  if (files ? [...files].every(isData) : hostPath && statOf(hostPath) && !CODE.test(path)) return true;
  const message = `what is mounted at ${path} is not checked, and the keys that it sets count as unset`;
  issues.warn({ code: "advice", message, origin, hint: "run `confold check --live` in the container to check it" });
  return false;
}

/** A mount at `dir` takes the place of the whole listing, and one just inside it takes the place of one name. */
function overlay(context: ReadContext, beneath: Listing, dir: string, mounts: readonly Mount[]): Listing {
  const mountAt = (path: string): Mount | undefined => mounts.findLast((mount) => mount.path === path);
  const whole = mountAt(dir);
  const base = whole ? listingOf(context, whole, dir) : beneath;
  const names = new Set([
    ...base.names,
    ...namesIn(
      dir,
      mounts.map(({ path }) => path),
    ),
  ]);

  function read(name: string): Layer {
    const mount = mountAt(`${dir}/${name}`);
    if (!mount) return base.read(name);
    if (!mount.hostPath) return listingOf(context, mount, dir).read(name);
    return readFileLayer(context, mount.hostPath, detectFormat(name, context.settings.formats)!.format);
  }

  const subdirectory = (name: string): Listing => overlay(context, base.subdirectory(name), `${dir}/${name}`, mounts);
  return { ...base, names: [...names].sort(), read, subdirectory };
}

/** The directory `dir` of one mount. */
function listingOf(context: ReadContext, mount: Mount, dir: string): Listing {
  if (mount.hostPath) return diskListing(context, mount.hostPath);
  const { formats } = context.settings;
  const pathOf = (name: string): string => `${dir}/${name}`;

  function read(name: string): Layer {
    const file = mount.files!.get(pathOf(name));
    const hint = "Kubernetes mounts an empty directory if the volume has no file for the subPath";
    if (!file) return fail("unreadable", `${pathOf(name)} is a directory, not a file`, { origin: mount.origin, hint });
    const layer = readFileLayer(context, pathOf(name), detectFormat(name, formats)!.format, { text: file.text! });
    return { ...layer, secret: layer.secret || file.secret };
  }

  return {
    names: namesIn(dir, [...mount.files!.keys()]),
    stemOf: (name) => layerStem(name, formats),
    pathOf,
    read,
    subdirectory: (name) => listingOf(context, mount, pathOf(name)),
  };
}

/** The names in `dir` that these paths lead through. */
function namesIn(dir: string, paths: readonly string[]): string[] {
  return paths.filter((path) => path.startsWith(`${dir}/`)).map((path) => path.slice(dir.length + 1).split("/")[0]!);
}
