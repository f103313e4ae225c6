// JSON behind a checksum, on one line.

/** FNV-1a, 32 bits. */
function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

export function seal(value: unknown): string {
  const json = JSON.stringify(value);
  return `${checksum(json)} ${json}`;
}

/** Gives `undefined` if the text is damaged. */
export function unseal(text: string): unknown {
  const json = text.slice(9);
  return text.startsWith(`${checksum(json)} `) ? JSON.parse(json) : undefined;
}
