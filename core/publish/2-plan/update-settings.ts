import { formatEndpoint } from '../../base/ip.ts';
import { type UpdateConfig, updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { behaviourOf, dhcpClass } from '../../config/classes/dhcp.ts';
import type { Config } from '../../config/config.ts';
import type { ConflictMode } from '../../wire/dhcp/name-change.ts';
import type { Name } from '../../wire/dns/names.ts';
import type { NameClaim } from '../1-claim/name-claim.ts';
import type { DhcidStyle } from '../state/dhcid.ts';
import { EMBEDDED, type ServerId, keytabSigner } from '../state/publication.ts';

export interface UpdateServer {
  server: ServerId;
  /** The name of a key, or what `keytabSigner` gives. */
  key?: Name;
}

/** An update configuration as the update engine reads it, with the DHCP server's settings filled in. */
export interface UpdateSettings {
  config: string;
  main: UpdateServer;
  backup?: UpdateServer;
  force: boolean;
  prerequisites: boolean;
  dhcidStyle: DhcidStyle;
  conflict: 'rename' | 'keep-first' | 'newest-wins' | 'share';
  renamingRetries: number;
  minTtl: number;
  maxTtl: number;
}

/** Undefined for a configuration that has been deleted. */
export type UpdateSettingsOf = (configName: string) => UpdateSettings | undefined;

export function watchSettings(config: Config): UpdateSettingsOf {
  const all = config.derived([updateConfigClass, dhcpClass], () => {
    const entries = config.all(updateConfigClass).map((each) => [each.name.toLowerCase(), readSettings(config, each)]);
    return new Map(entries as [string, UpdateSettings][]);
  });
  return (configName) => all().get(configName.toLowerCase());
}

export function readSettings(config: Config, updateConfig: UpdateConfig): UpdateSettings {
  const { values } = updateConfig;
  const idOf = (address: string | undefined, port: number): ServerId | undefined =>
    address && formatEndpoint({ address, port });
  const main = idOf(values['server-addr'], values['server-port']) ?? EMBEDDED;
  const keytab = values['server-keytab'] && keytabSigner(values['server-keytab']);
  const backup = idOf(values['backup-server-addr'], values['backup-server-port']);
  return {
    config: updateConfig.name,
    main: { server: main, key: values['server-key'] ?? keytab },
    backup: backup && backup !== main ? { server: backup, key: values['backup-server-key'] ?? keytab } : undefined,
    force: behaviourOf(config, updateConfig, 'force-dns-updates'),
    prerequisites: behaviourOf(config, updateConfig, 'use-dns-update-prereqs'),
    dhcidStyle: behaviourOf(config, updateConfig, 'dns-client-identity'),
    conflict: behaviourOf(config, updateConfig, 'name-conflict'),
    renamingRetries: behaviourOf(config, updateConfig, 'max-dns-renaming-retries'),
    minTtl: behaviourOf(config, updateConfig, 'min-dns-ttl'),
    maxTtl: behaviourOf(config, updateConfig, 'max-dns-ttl'),
  };
}

/** Kea's default mode is RFC 4703, which leaves the outcome of a conflict to the update configuration. */
const MODE_SETTINGS: Record<ConflictMode, Partial<UpdateSettings>> = {
  'check-with-dhcid': {},
  'check-exists-with-dhcid': { prerequisites: true, conflict: 'newest-wins' },
  'no-check-with-dhcid': { prerequisites: false, conflict: 'newest-wins' },
  'no-check-without-dhcid': { prerequisites: false, conflict: 'newest-wins', dhcidStyle: 'none' },
};

/** A claim from Kea brings its own TTL, DHCID and conflict mode. */
export function settingsFor(
  { external, leaseSeconds }: NameClaim,
  settings: UpdateSettings | undefined,
): UpdateSettings | undefined {
  if (!external || !settings) return settings;
  return {
    ...settings,
    minTtl: leaseSeconds,
    maxTtl: leaseSeconds,
    dhcidStyle: settings.dhcidStyle === 'dhcid-in-txt' ? settings.dhcidStyle : 'dhcid',
    ...MODE_SETTINGS[external.mode],
  };
}

export function ttlFor(leaseSeconds: number, { minTtl, maxTtl }: Pick<UpdateSettings, 'minTtl' | 'maxTtl'>): number {
  return Math.min(leaseSeconds, maxTtl, Math.max(minTtl, Math.floor(leaseSeconds / 3)));
}

export function destinationsOf({ main, backup }: UpdateSettings): UpdateServer[] {
  return backup ? [main, backup] : [main];
}
