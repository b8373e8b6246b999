/** The text without a byte order mark, and with LF line ends. Every parser gets its text in this form. */
export function normalizeText(written: string): string {
  // Files that were joined have a mark at the start of each.
  const text = written.includes("\ufeff") ? written.replace(/^\ufeff+/gm, "") : written;
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}
