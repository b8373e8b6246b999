import { basename } from "node:path";
import type { Format, ReadContext } from "../../core/context";
import { readingFrom } from "../../core/issues/error";
import type { Layer, Parsed } from "../../core/layers/layer";
import { isNamedForSops, mayHoldCiphertext, SOPS_MARK } from "../../core/values/ciphertext";
import type { FormatName, ParseOptions } from "../../formats/formats";
import { parseDocument } from "../../formats/parse";
import { readText } from "../../io/disk";

/** Renders a file's text before it is parsed. */
export interface Preprocessor {
  /** The file's name without a suffix such as `.j2`. */
  plainName(name: string): string;
  read(context: ReadContext, name: string, text: string, parse: (text: string) => Parsed): Omit<Layer, "origin">;
}

export interface ReadOptions extends Pick<ParseOptions, "interpolation"> {
  readonly templates?: Preprocessor;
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
  const parse = (text: string): Parsed => ({
    ...parseDocument(text, format, {
      interpolation,
      inProfiles: !!context.sections,
      asNodeConfig: context.settings.asNodeConfig,
    }),
    hasNoCiphertext: !mayHoldCiphertext(text),
  });
  return readingFrom(origin, () => {
    const text = readText(file, context.observer);
    const opened =
      text.includes(SOPS_MARK) && context.platform.openEncryptedFile(context, { name: file, text, format });
    const parsed = opened || (templates ? templates.read(context, basename(file), text, parse) : parse(text));
    context.draft.memory.reserveParsed(parsed.values, parsed.copiesOf || templates ? Infinity : text.length);
    // A deployment may have decrypted the file in place, or someone forgot to encrypt it.
    return { origin, expands: true, ...parsed, ...(!opened && isNamedForSops(file) && { wasHidden: () => true }) };
  });
}
