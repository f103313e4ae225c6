export interface DroppedFile {
  path: string;
  content: File;
}

async function* filesIn(entry: FileSystemEntry): AsyncGenerator<DroppedFile> {
  if (entry.isFile) {
    const content = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    yield { path: entry.fullPath.slice(1), content };
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // Each call gives only the next hundred or so.
  const next = () => new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
  for (let children; (children = await next()).length > 0;) {
    for (const child of children) if (!child.name.startsWith('.')) yield* filesIn(child);
  }
}

export function chosenFiles(files: Iterable<File>): DroppedFile[] {
  return Array.from(files, (content) => ({ path: content.webkitRelativePath || content.name, content }));
}

/** Must be called during the drop event, since the browser empties the transfer afterwards. */
export async function droppedFiles(transfer: DataTransfer): Promise<DroppedFile[]> {
  const entries = Array.from(transfer.items).flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (entries.length === 0) return chosenFiles(transfer.files);
  const files = [];
  for (const entry of entries) for await (const file of filesIn(entry)) files.push(file);
  return files;
}
