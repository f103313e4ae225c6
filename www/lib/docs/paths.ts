// From URI references to the paths of a database, and back, as xquery/paths.xqm has it.

/** Without empty and dot segments. A path that climbs out of the database keeps its leading "..". */
export function normalized(path: string): string {
  if (!/(^|\/)\.{0,2}(\/|$)/.test(path)) return path;
  const kept: string[] = [];
  for (const step of path.split('/')) {
    if (step === '..' && (kept.at(-1) ?? '..') !== '..') kept.pop();
    else if (step !== '' && step !== '.') kept.push(step);
  }
  return kept.join('/');
}

/** Undoes percent-encoding. A stray percent sign stands for itself. */
function decoded(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

export const isUrl = (reference: string): boolean => /^\s*([a-zA-Z][a-zA-Z0-9+.-]*:|\/\/)/.test(reference);

export function fragmentOf(reference: string): string | undefined {
  const at = reference.indexOf('#');
  return (at >= 0 && decoded(reference.slice(at + 1).trim())) || undefined;
}

const folderOf = (path: string) => path.slice(0, path.lastIndexOf('/') + 1);

/** The path that a reference in the document at `base` names. It must be no URL. */
export function resolved(reference: string, base: string): string {
  const file = decoded(reference.split('#', 1)[0]!.trim().replaceAll('\\', '/'));
  return file === '' ? base : normalized(file.startsWith('/') ? file : folderOf(base) + file);
}

/** A relative reference that leads from one path to another. Letters beyond ASCII stay as they are. */
export function relative(from: string, to: string): string {
  let [shared, up] = [folderOf(from), ''];
  for (; !to.startsWith(shared); up += '../') shared = folderOf(shared.slice(0, -1));
  return up + to.slice(shared.length).replace(/[\s"#%:<>?[\\\]^`{|}]/g, encodeURIComponent);
}

export const extensionOf = (path: string): string => /\.([^./]+)$/.exec(path)?.[1]?.toLowerCase() ?? '';

/** With something before and after the name of the file, less its extension. */
export function affixed(path: string, prefix: string, suffix: string): string {
  const [, folder, name, extension = ''] = /^(.*\/|)(.*?)(\.[^.]*)?$/s.exec(path)!;
  return normalized(`${folder}${prefix}${name}${suffix}${extension}`);
}

/** The same for names that Windows or macOS would take for one. */
export const folded = (path: string): string => path.normalize('NFC').toLowerCase();
