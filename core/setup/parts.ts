import type { Runner } from '../command/runner.ts';
import type { DhcpService } from '../dhcp/dhcp-service.ts';
import type { DnsService } from '../dns/dns-service.ts';
import type { Listeners } from '../net/listeners.ts';
import type { NamePublisher } from '../publish/1-claim/name-claim.ts';
import type { Context } from '../service/context.ts';
import type { ExistingConfig } from './existing.ts';
import type { Machine } from './machine.ts';

/** The parts of the engine that set-up drives. */
export interface Servers {
  dns: DnsService;
  dhcp: DhcpService;
  publisher: NamePublisher;
  listeners: Listeners;
  /** The runner is made last, from every service's commands. */
  runner(): Runner;
  /** Where the host can install the Linux service, and then switch to it. */
  installService?: () => Promise<void>;
}

export interface SetupParts extends Servers {
  context: Context;
  existing: ExistingConfig;
  readMachine(): Promise<Machine>;
  /** Aborted when the engine stops. */
  signal: AbortSignal;
}
