/** The text without a byte order mark, and with LF line ends. Every parser gets its text in this form. */
export function normalizeText(written: string): string {
  const text = written.charCodeAt(0) === 0xfeff ? written.replace(/^\ufeff+/, "") : written;
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}
