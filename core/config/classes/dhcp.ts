import { type Values, defineClass } from '../object-class.ts';
import type { Config } from '../config.ts';
import { type UpdateConfig, updateBehaviour } from './dhcp-dns-update.ts';

export const dhcpClass = defineClass({
  name: 'dhcp',
  title: 'DHCP server',
  help: 'Settings of the DHCP server.',
  area: 'dhcp',
  singleton: true,
  attributes: {
    ...updateBehaviour,
  },
});

/** What the update configuration sets, else what the server does. */
export function behaviourOf<Key extends keyof typeof updateBehaviour>(
  config: Config,
  updateConfig: UpdateConfig,
  key: Key,
): Values<typeof updateBehaviour>[Key] {
  const values: Values<typeof updateBehaviour> =
    key in updateConfig.given ? updateConfig.values : config.settings(dhcpClass);
  return values[key];
}
