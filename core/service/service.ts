import type { Command } from '../command/command.ts';
import type { Binding } from '../net/listeners.ts';
import type { Finding } from './finding.ts';

/** A part of the engine. Its constructor loads its state; `start` begins its timers and background work. */
export interface Service {
  commands: Command[];
  /** Where the configuration says to listen. The engine asks after each command and every few seconds. */
  bindings?(): Binding[];
  check?(): Finding[];
  start?(): void | Promise<void>;
  /** Begins the work that only a group's leader does. A single Nameplate does it from just after `start`. */
  lead?(): void | Promise<void>;
  /** Ends that work, so that `lead` can begin it again. It also comes before `stop`, if `lead` was called. */
  stopLeading?(): void | Promise<void>;
  /** Sockets are closed before this, and the store after it. */
  stop?(): void | Promise<void>;
}
