// `npm run build`, and with --if-stale the `prepare` step of an install or a pack.
import { build, ensureBuilt } from './setup.js';

if (process.argv.includes('--if-stale')) ensureBuilt();
else build();
