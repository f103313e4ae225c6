export interface PickedFile {
  path: string;
  content: File;
  /** Asking a file for it may wait for the disk. */
  size: number;
}

/** Files that are asked for together come in one task, which stalls the page if they are many. */
const BATCH = 25;

/** Such as `.git` and `.DS_Store`, which are left out of a folder. */
const isHidden = (name: string) => name.startsWith('.');

async function filesIn(entry: FileSystemEntry): Promise<PickedFile[]> {
  if (entry.isFile) {
    const content = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), content, size: content.size }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // Each call gives only the next hundred or so.
  const next = () => new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
  const found: PickedFile[][] = [];
  for (let children; (children = await next()).length > 0;) {
    const shown = children.filter(({ name }) => !isHidden(name));
    while (shown.length > 0) found.push(...(await Promise.all(shown.splice(0, BATCH).map(filesIn))));
  }
  return found.flat();
}

export function chosenFiles(files: Iterable<File>): PickedFile[] {
  const all = Array.from(files, (content) => ({
    path: content.webkitRelativePath || content.name,
    content,
    size: content.size,
  }));
  return all.filter(({ path }) => !path.split('/').slice(1).some(isHidden));
}

/** Must be called during the drop event, since the browser empties the transfer afterwards. */
export async function droppedFiles(transfer: DataTransfer): Promise<PickedFile[]> {
  const entries = Array.from(transfer.items).flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length === 0 ? chosenFiles(transfer.files) : (await Promise.all(entries.map(filesIn))).flat();
}
