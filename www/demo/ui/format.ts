export const number = (value: number): string => value.toLocaleString('en');

export const counted = (count: number, noun: string): string => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

export function bytes(count: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(count, 1)) / 3), 4);
  const value = count / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function duration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(2)} s`;
  return `${milliseconds.toFixed(milliseconds < 100 ? 1 : 0)} ms`;
}

export function moment(date: Date | string | number): string {
  return new Date(date).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
}

export const clipped = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;

export const oneLine = (text: string, length = 200): string => clipped(text, length).replace(/\s+/g, ' ').trim();

export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export const suffixOf = (path: string): string => /\.([^./]+)$/.exec(path)?.[1]?.toLowerCase() ?? '';

export interface Fault {
  message: string;
  code?: string;
  path?: string;
  module?: string;
  line?: number;
  column?: number;
}

export function faultOf(error: unknown): Fault {
  return typeof error === 'object' && error && 'message' in error ? (error as Fault) : { message: String(error) };
}

export function placeOf({ path, module, line, column }: Fault): string {
  return [path ?? module, line && `line ${line}`, column && `column ${column}`].filter(Boolean).join(', ');
}

export function describe(error: unknown): string {
  const fault = faultOf(error);
  const place = placeOf(fault);
  return `${place && `${place}: `}${fault.message}${typeof fault.code === 'string' ? ` [${fault.code}]` : ''}`;
}
