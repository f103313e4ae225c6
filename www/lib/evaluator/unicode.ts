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

/** For each of the strings, which NUL separates, how many different ones sort before it. */
export function ranks(collator: Compare, joined: string): Uint32Array {
  const texts = joined.split('\0');
  const rankOf = new Map<string, number>();
  let [rank, last] = [-1, ''];
  for (const text of [...new Set(texts)].sort(collator)) {
    if (rank < 0 || collator(last, text)) rank++;
    rankOf.set((last = text), rank);
  }
  return Uint32Array.from(texts, (text) => rankOf.get(text) ?? 0);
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

/** Making a format costs a hundred times as much as using it. */
const zoneFormats = new Map<string, Intl.DateTimeFormat>();
const MAX_ZONE_FORMATS = 256;

function zoneName(locale: string, timeZone: string, timeZoneName: 'longOffset' | 'short', seconds: number): string {
  const key = `${locale} ${timeZoneName} ${timeZone}`;
  if (zoneFormats.size >= MAX_ZONE_FORMATS) zoneFormats.clear();
  const format = zoneFormats.get(key) ?? new Intl.DateTimeFormat(locale, { timeZone, timeZoneName });
  zoneFormats.set(key, format);
  const parts = format.formatToParts(seconds * 1000);
  return parts.find(({ type }) => type === 'timeZoneName')?.value ?? '';
}

/** The minutes east of UTC and the abbreviation, as in `120 CEST`. */
export function zone(name: string, seconds: number): string | undefined {
  try {
    const [, sign, hours = 0, minutes = 0] =
      /([-+−])(\d+):(\d+)/.exec(zoneName('en', name, 'longOffset', seconds)) ?? [];
    const offset = (sign === '+' ? 1 : -1) * (Number(hours) * 60 + Number(minutes));
    // A locale has abbreviations only for the zones that its speakers know.
    const short = (locale: string) => zoneName(locale, name, 'short', seconds);
    const knowing = ['en-US', 'en-GB', 'en-AU', 'en-IN'].find((locale) => !/\d/.test(short(locale)));
    return `${offset} ${short(knowing ?? 'en-US')}`;
  } catch {
    return undefined;
  }
}
