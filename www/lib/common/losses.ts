// What a repair reports. The command line and the workbench say it in the same words.

/** Something that a repair could not keep, or not all of. */
export interface Loss {
  /** The name of a database or of a backup, or `null` for the file area and the settings. */
  database: string | null;
  /** `null` if it is not known what was there, or if `part` is one of the database. */
  path: string | null;
  /** Tells a backup from a database, and a setting such as `users` from a file. */
  within?: 'backup' | 'settings';
  /** With this, all else of it is kept. */
  part?: 'doctype' | 'source' | 'order' | 'options' | 'name';
  /** The file that has what could be read of it. */
  remains?: string;
}

export interface RepairReport {
  lost: Loss[];
  /** The databases and backups that had damage, and `'the catalog'` for damage outside them. */
  rebuilt: string[];
}

/** @internal */
export function describeLoss({ database, path, within, part, remains }: Loss): string {
  const holder = `the ${within ?? 'database'} ${JSON.stringify(database)}`;
  const outside = within === 'settings' ? 'the setting' : 'the file';
  const subject = database === null ? `${outside} ${JSON.stringify(path)}` : `${JSON.stringify(path)} in ${holder}`;
  if (part === 'name') return `Lost: the name of a database or backup. It is now ${holder}.`;
  if (part === 'options') return `Lost: the options of ${holder}. It now has the defaults.`;
  if (part === 'source') return `Lost: the formatting of ${subject}.`;
  if (part === 'doctype') return `Lost: the DOCTYPE, if it had one, of ${subject}.`;
  if (part === 'order') return `Lost: the order of the parts of ${subject}. It was guessed, so check the document.`;
  if (path === null) {
    const names = database === null ? 'a list of files, users and other settings' : `a list of paths in ${holder}`;
    return `Lost: ${names}. Any content that could be read is in a lost+found folder of the file area.`;
  }
  return `Lost: ${subject}.${remains ? ` What could be read is in the file ${JSON.stringify(remains)}.` : ''}`;
}
