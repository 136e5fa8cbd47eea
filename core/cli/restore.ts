import { statSync } from 'node:fs';
import { SERVICE_DATA_DIR, defaultDataDir } from '../api/data-folder.ts';
import { UserError } from '../base/errors.ts';
import { restoreBackup } from '../store/restore.ts';
import { isServiceInstalled, SERVICE_NAME } from './service-unit.ts';

/** The folder named; else the service's, if it is installed and this user may restore it; else the user's own. */
export async function restore(data: string | undefined, args: string[]): Promise<string> {
  if (args.length !== 1) throw new UserError('Usage: nameplate [--data DIR] restore FILE');
  const isImplied = !data && !process.env.NAMEPLATE_DATA && isServiceInstalled();
  if (isImplied && ![0, statSync(SERVICE_DATA_DIR, { throwIfNoEntry: false })?.uid].includes(process.getuid?.()))
    throw new UserError(
      `This computer has the Nameplate service. Restore its data with "sudo nameplate restore FILE", or your own with "nameplate --data ${defaultDataDir()} restore FILE".`,
    );
  const folder = data ?? (isImplied ? SERVICE_DATA_DIR : defaultDataDir());
  const isService = folder === SERVICE_DATA_DIR && isServiceInstalled();
  const howToStop = isService ? `Stop it first, with "sudo systemctl stop ${SERVICE_NAME}".` : undefined;
  const aside = await restoreBackup(folder, args[0], Date.now(), howToStop);
  return [
    `Restored ${args[0]} into ${folder}.`,
    ...(aside ? [`The database that was there is now ${aside}.`] : []),
    ...(isService ? [`Start the service with "sudo systemctl start ${SERVICE_NAME}".`] : []),
  ].join(' ');
}
