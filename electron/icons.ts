import { fileURLToPath } from 'node:url';
import { type NativeImage, nativeImage } from 'electron';

/** The build puts the icons beside the bundle. Electron picks up an @2x file by itself. */
export function icon(name: 'icon' | 'tray' | 'trayTemplate'): NativeImage {
  return nativeImage.createFromPath(fileURLToPath(new URL(`icons/${name}.png`, import.meta.url)));
}
