/** By its byte-order mark, or else as `encoding` or UTF-8. What is not valid in that is read as windows-1252. */
export function decodedText(bytes: Uint8Array, encoding?: string): string {
  const marked = { 0xfffe: 'utf-16le', 0xfeff: 'utf-16be' }[((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0)];
  try {
    return new TextDecoder(marked ?? encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
