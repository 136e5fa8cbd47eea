import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Arch } from 'electron-builder';
import { copyServer, licenceText } from './server-tree.js';

/** Gives the desktop app the command and the service. They get a runtime of their own, since Electron's needs a desktop's libraries. */
export default function afterPack({ appOutDir, arch, electronPlatformName, packager }) {
  if (electronPlatformName !== process.platform || Arch[arch] !== process.arch)
    throw new Error(
      'The installers carry this computer’s Node, so build each on the system and processor that it is for.',
    );
  const folder = join(packager.getResourcesDir(appOutDir), 'server');
  copyServer(folder);
  writeFileSync(join(folder, 'LICENSES.txt'), licenceText());
}
