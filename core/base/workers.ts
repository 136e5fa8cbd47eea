import { fileURLToPath } from 'node:url';

/** True in a build, where every module lies in dist/core; false when Node runs the source. */
const bundled = !import.meta.url.endsWith('.ts');

/** The file of the worker `core/FOLDER/NAME.worker.ts`. Electron cannot start a worker from inside its archive. */
export function workerPath(folder: string, name: string): string {
  const relative = bundled ? `./${name}.worker.js` : `../${folder}/${name}.worker.ts`;
  return fileURLToPath(new URL(relative, import.meta.url)).replace(/app\.asar(?=[\\/])/, 'app.asar.unpacked');
}

export function rendererFolder(): string {
  const relative = bundled ? '../renderer/' : '../../dist/renderer/';
  return fileURLToPath(new URL(relative, import.meta.url));
}

/** A Buffer arrives from another thread as a plain Uint8Array. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
