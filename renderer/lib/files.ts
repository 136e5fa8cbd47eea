/** The browser must have started to read a download before its URL is given up. */
const DOWNLOAD_START_MS = 60_000;

export function saveFile(path: string, content: Blob | string): void {
  const anchor = document.createElement('a');
  anchor.href = URL.createObjectURL(new Blob([content]));
  anchor.download = path.split(/[\\/]/).at(-1)!;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), DOWNLOAD_START_MS);
}

export function fromBase64(text: string): Blob {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Blob([bytes]);
}

export function toBase64(content: File | string): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).split(',').at(1) ?? '');
    reader.onerror = () => reject(new Error('The file cannot be read. If it has changed since, choose it again.'));
    reader.readAsDataURL(new Blob([content]));
  });
}
