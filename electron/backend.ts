import { SERVICE_DATA_DIR, defaultDataDir } from '../core/api/data-folder.ts';
import { type Backend, attachBackend, openBackend } from '../core/api/host.ts';
import { UserError } from '../core/base/errors.ts';
import { serviceInstaller } from './service-installer.ts';

/** The folder that NAMEPLATE_DATA names; else the system service, if it answers; else this user's own folder. */
export async function chooseBackend(onProgress: (message: string) => void): Promise<Backend> {
  if (!process.env.NAMEPLATE_DATA && process.platform !== 'win32') {
    try {
      return await attachBackend(SERVICE_DATA_DIR);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return openBackend({ dataDir: defaultDataDir(), onProgress, installService: serviceInstaller() });
}
