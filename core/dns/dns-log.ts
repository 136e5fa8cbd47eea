import type { Requester } from '../access/acl.ts';
import type { Config } from '../config/config.ts';
import { type LogSetting, dnsClass } from '../config/classes/dns.ts';
import type { LogFields } from '../store/log.ts';

/** A `-details` setting includes the plain one. */
export function isLogged(config: Config, setting: LogSetting): boolean {
  const settings: string[] = config.settings(dnsClass)['log-settings'];
  return settings.includes(setting) || settings.includes(`${setting}-details`);
}

export function requesterFields({ address, key, principal }: Requester): LogFields {
  return { source: address, key, principal };
}
