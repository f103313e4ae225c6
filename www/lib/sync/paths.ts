const MAX_BYTES = 2000;

/** As file systems read it: without regard to case, to dots and spaces at the end, and to invisible characters. */
export function isGitFolder(name: string): boolean {
  return /^(\.git|git~1)[. ]*(:.*)?$/i.test(name.replace(/\p{Cf}/gu, ''));
}

/** Why a path cannot be synced. A database would store some of these under another path, and others leave a folder. */
export function problemOfPath(path: string): string | undefined {
  const names = path.split('/');
  if (names.some((name) => ['', '.', '..'].includes(name))) return "Its path has an empty part, '.' or '..'.";
  if (names.some(isGitFolder)) return 'Its path leads into .git.';
  if (/[\\\0\p{Cs}]|\.$/u.test(path)) return 'Its path has a backslash or a broken character, or ends with a dot.';
  if (path.length > MAX_BYTES / 3 && new TextEncoder().encode(path).length > MAX_BYTES) return 'Its path is too long.';
  return undefined;
}
