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

function zoneName(locale: string, timeZone: string, timeZoneName: 'longOffset' | 'short', seconds: number): string {
  const parts = new Intl.DateTimeFormat(locale, { timeZone, timeZoneName }).formatToParts(seconds * 1000);
  return parts.find(({ type }) => type === 'timeZoneName')?.value ?? '';
}

/** The minutes east of UTC and the abbreviation, as in `120 CEST`. */
export function zone(name: string, seconds: number): string | undefined {
  try {
    const [, sign, hours = 0, minutes = 0] =
      /([-+−])(\d+):(\d+)/.exec(zoneName('en', name, 'longOffset', seconds)) ?? [];
    const offset = (sign === '+' ? 1 : -1) * (Number(hours) * 60 + Number(minutes));
    // A locale has abbreviations only for the zones that its speakers know.
    const names = ['en-US', 'en-GB', 'en-AU', 'en-IN'].map((locale) => zoneName(locale, name, 'short', seconds));
    return `${offset} ${names.find((short) => !/\d/.test(short)) ?? names[0]}`;
  } catch {
    return undefined;
  }
}
