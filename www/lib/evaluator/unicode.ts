// The Unicode services that the engine borrows from its host. `crate/wasm/src/platform.rs` declares the same.

export function normalize(text: string, form: string): string {
  return text.normalize(form);
}

export type Compare = (a: string, b: string) => number;

export function collator(
  language: string,
  sensitivity: Intl.CollatorOptions['sensitivity'],
  numeric: boolean,
  ignorePunctuation: boolean,
  upperFirst?: boolean,
): Compare | undefined {
  const caseFirst = upperFirst === undefined ? undefined : upperFirst ? 'upper' : 'lower';
  try {
    // English has the root collation. It also stands in for an unknown language, which would get the user's own.
    const locales = language ? [language, 'en'] : ['en'];
    return new Intl.Collator(locales, { sensitivity, numeric, ignorePunctuation, caseFirst }).compare;
  } catch {
    return undefined;
  }
}

export function compare(collator: Compare, a: string, b: string): number {
  return collator(a, b);
}

export function decoder(label: string): TextDecoder | undefined {
  try {
    return new TextDecoder(label, { fatal: true });
  } catch {
    return undefined;
  }
}

export function decode(decoder: TextDecoder, bytes: Uint8Array, last: boolean): string | undefined {
  try {
    return decoder.decode(bytes, { stream: !last });
  } catch {
    return undefined;
  }
}
