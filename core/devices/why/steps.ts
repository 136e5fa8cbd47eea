import { withoutRootDots } from '../../base/prose.ts';
import { joinWords } from '../../command/words.ts';
import type { DhcpService } from '../../dhcp/dhcp-service.ts';
import type { DnsService } from '../../dns/dns-service.ts';
import type { Listeners } from '../../net/listeners.ts';
import type { DeviceDirectory } from '../device-directory.ts';

export interface WhyParts {
  dhcp: DhcpService;
  dns: DnsService;
  listeners: Listeners;
  directory: DeviceDirectory;
}

const TITLES = {
  server: 'Is DHCP running?',
  known: 'Whose is it?',
  heard: 'Was a packet heard?',
  scope: 'Which scope and class?',
  lease: 'Did it get an address?',
  name: 'Which name?',
  update: 'What did DNS say?',
  query: 'What does a query answer now?',
} as const;

export interface WhyStep {
  /** Stable, for scripts. */
  step: keyof typeof TITLES;
  title: string;
  /** A `note` is worth knowing, and breaks nothing. */
  status: 'pass' | 'note' | 'fail';
  detail: string;
  /** Stable, for scripts: `pool-empty`. */
  cause?: string;
  remedy?: string;
  /** A command that is the whole remedy. */
  command?: string;
}

/** What is wrong at a step. */
export interface Breakage {
  cause: string;
  detail: string;
  remedy: string;
  command?: string | string[];
}

export function passed(step: WhyStep['step'], detail: string, status: 'pass' | 'note' = 'pass'): WhyStep {
  return { step, title: TITLES[step], status, detail: withoutRootDots(detail) };
}

export function failed(step: WhyStep['step'], { cause, detail, remedy, command }: Breakage): WhyStep {
  const line = Array.isArray(command) ? joinWords(command) : command;
  return { ...passed(step, detail), status: 'fail', cause, remedy: withoutRootDots(remedy), command: line };
}

/** Steps in order. Whoever reads them stops at the first that fails, so each may take the earlier ones as passed. */
export type Steps = AsyncGenerator<WhyStep, void, void>;
