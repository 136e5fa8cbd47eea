import type { DnsService } from '../dns/dns-service.ts';
import type { Listeners } from '../net/listeners.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { Backups } from '../store/backup.ts';

/** What the commands about the engine as a whole read of it. */
export interface EngineState extends Context {
  dataDir: string;
  startedAt: number;
  listeners: Listeners;
  dns: DnsService;
  backups: Backups;
  check(): Finding[];
  problems(): string[];
  groupProblem(): string | undefined;
}
