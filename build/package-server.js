// `npm run package:server [-- FOLDER]`
import { ensureBuilt, ensureInstalled, runNode } from './setup.js';

ensureInstalled();
ensureBuilt();
runNode(['build/packaging/deb.js', ...process.argv.slice(2)]);
