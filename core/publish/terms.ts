import { formatEndpoint } from '../base/ip.ts';
import { type UpdateConfig, updateConfigClass } from '../config/classes/dhcp-dns-update.ts';
import { behaviourOf, dhcpClass } from '../config/classes/dhcp.ts';
import type { Config } from '../config/config.ts';
import type { ConflictMode } from '../wire/dhcp/name-change.ts';
import type { Name } from '../wire/dns/names.ts';
import type { NameClaim } from './claim.ts';
import type { MarkStyle } from './marks.ts';
import { EMBEDDED, type ServerId } from './publication.ts';

export interface Destination {
  server: ServerId;
  key?: Name;
}

/** An update configuration as the engine reads it, with the DHCP server's settings filled in. */
export interface Terms {
  config: string;
  main: Destination;
  backup?: Destination;
  force: boolean;
  prerequisites: boolean;
  markStyle: MarkStyle;
  conflict: 'rename' | 'keep-first' | 'newest-wins' | 'share';
  renamingRetries: number;
  minTtl: number;
  maxTtl: number;
}

/** Undefined for a configuration that has been deleted. */
export type TermsOf = (configName: string) => Terms | undefined;

export function watchTerms(config: Config): TermsOf {
  const all = config.derived([updateConfigClass, dhcpClass], () => {
    const entries = config.all(updateConfigClass).map((each) => [each.name.toLowerCase(), readTerms(config, each)]);
    return new Map(entries as [string, Terms][]);
  });
  return (configName) => all().get(configName.toLowerCase());
}

export function readTerms(config: Config, updateConfig: UpdateConfig): Terms {
  const { values } = updateConfig;
  const idOf = (address: string | undefined, port: number): ServerId | undefined =>
    address && formatEndpoint({ address, port });
  const main = idOf(values['server-addr'], values['server-port']) ?? EMBEDDED;
  const backup = idOf(values['backup-server-addr'], values['backup-server-port']);
  return {
    config: updateConfig.name,
    main: { server: main, key: values['server-key'] },
    backup: backup && backup !== main ? { server: backup, key: values['backup-server-key'] } : undefined,
    force: behaviourOf(config, updateConfig, 'force-dns-updates'),
    prerequisites: behaviourOf(config, updateConfig, 'use-dns-update-prereqs'),
    markStyle: behaviourOf(config, updateConfig, 'dns-client-identity'),
    conflict: behaviourOf(config, updateConfig, 'name-conflict'),
    renamingRetries: behaviourOf(config, updateConfig, 'max-dns-renaming-retries'),
    minTtl: behaviourOf(config, updateConfig, 'min-dns-ttl'),
    maxTtl: behaviourOf(config, updateConfig, 'max-dns-ttl'),
  };
}

/** Kea's preset mode is RFC 4703, which leaves the outcome of a conflict to the update configuration. */
const MODE_TERMS: Record<ConflictMode, Partial<Terms>> = {
  'check-with-dhcid': {},
  'check-exists-with-dhcid': { prerequisites: true, conflict: 'newest-wins' },
  'no-check-with-dhcid': { prerequisites: false, conflict: 'newest-wins' },
  'no-check-without-dhcid': { prerequisites: false, conflict: 'newest-wins', markStyle: 'none' },
};

/** A claim from Kea brings its own TTL, mark and conflict mode. */
export function termsFor({ dictated, leaseSeconds }: NameClaim, terms: Terms | undefined): Terms | undefined {
  if (!dictated || !terms) return terms;
  return { ...terms, minTtl: leaseSeconds, maxTtl: leaseSeconds, markStyle: 'dhcid', ...MODE_TERMS[dictated.mode] };
}

export function ttlFor(leaseSeconds: number, { minTtl, maxTtl }: Pick<Terms, 'minTtl' | 'maxTtl'>): number {
  return Math.min(leaseSeconds, maxTtl, Math.max(minTtl, Math.floor(leaseSeconds / 3)));
}

export function destinationsOf({ main, backup }: Terms): Destination[] {
  return backup ? [main, backup] : [main];
}
