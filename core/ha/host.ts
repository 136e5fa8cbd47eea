import type { Clock } from '../base/clock.ts';
import type { MachineAddresses } from '../service/group.ts';
import type { Backups } from '../store/backup.ts';
import type { Log } from '../store/log.ts';
import type { Store } from '../store/store.ts';

/** What a member needs of its engine. `store` and `backups` are new objects after each reload. */
export interface Host {
  readonly dataDir: string;
  readonly clock: Clock;
  readonly log: Log;
  readonly store: Store;
  readonly backups: Backups;
  readonly isReloading: boolean;
  addresses(): MachineAddresses;
  servesDhcp(): boolean;
  relisten(): void;
  lead(): Promise<void>;
  stopLeading(): Promise<void>;
  /** Stops the servers and closes the store, calls `whileClosed`, and starts them all again. */
  reload(whileClosed: () => void): Promise<void>;
}
