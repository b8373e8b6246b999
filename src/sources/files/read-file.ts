// From a file to its layer.
import { basename } from "node:path";
import type { Format, ReadContext } from "../../core/job/context";
import type { Layer, Parsed } from "../../core/draft/layer";
import { readingFrom } from "../../core/issues/error";
import { SOPS_MARK } from "../../core/resolving/unusable-strings";
import { parseDocument, type FormatName, type ParseOptions } from "../../formats/formats";
import { readText } from "../../io/disk";

/** Renders a file's text before it is parsed. */
export interface Preprocessor {
  /** The file's name without a suffix such as `.j2`. */
  plainName(name: string): string;
  read(context: ReadContext, name: string, text: string, parse: (text: string) => Parsed): Omit<Layer, "origin">;
}

export interface ReadOptions extends Pick<ParseOptions, "interpolation"> {
  readonly templates?: Preprocessor;
  /** The content of a file that is not on this disk. */
  readonly text?: string;
}

/** Every file that holds a document is read here. */
export function readFileLayer(
  context: ReadContext,
  file: string,
  format: FormatName | Format,
  options: ReadOptions = {},
): Layer {
  const origin = { kind: "file", name: file } as const;
  const { interpolation, templates } = options;
  const { sections, settings } = context;
  const parse = (text: string): Parsed =>
    parseDocument(text, format, {
      interpolation,
      inProfiles: !!sections,
      readsStringsLoosely: settings.readsStringsLoosely,
    });
  return readingFrom(origin, () => {
    const text = options.text ?? readText(file, context.observer);
    const opened =
      text.includes(SOPS_MARK) && context.platform.openEncryptedFile(context, { name: file, text, format });
    const parsed = opened || (templates ? templates.read(context, basename(file), text, parse) : parse(text));
    context.draft.countFile(text, parsed.values);
    // A deployment may have decrypted the file in place, or someone forgot to encrypt it.
    return { origin, expands: true, ...parsed, secret: !opened && isNamedForSops(file) };
  });
}

/** Whether a file's name says that it is encrypted, as `production.sops.yml` does. */
export function isNamedForSops(file: string): boolean {
  return /[^\\/]\.sops\.\w+$/i.test(file);
}
