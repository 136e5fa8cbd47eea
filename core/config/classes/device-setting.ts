import { parseIdentifier, withColons } from '../../wire/dhcp/identifiers.ts';
import { defineClass, type ObjectOf } from '../object-class.ts';
import { flag, text, textual } from '../value-types.ts';
import { hostName } from './dhcp-values.ts';

export const deviceSettingClass = defineClass({
  name: 'device-setting',
  title: 'device setting',
  help: 'What you have said about one device. Unlike a client entry, it does not make the device a known client.',
  area: 'dhcp',
  naming: textual(
    'a MAC address, client identifier or DUID',
    (written) => withColons(parseIdentifier(written)),
    String,
  ),
  attributes: {
    'host-name': {
      type: hostName,
      label: 'Host name',
      help: 'The device gets this name, whatever name it sends. A reservation’s host name takes precedence.',
      basic: true,
    },
    note: { type: text(1000), label: 'Note', help: 'Anything that you want to remember about it.', basic: true },
    blocked: {
      type: flag,
      defaultValue: 'false',
      label: 'Blocked',
      help: 'DHCP does not answer the device, and its leases lose their names.',
      basic: true,
    },
  },
});

export type DeviceSetting = ObjectOf<typeof deviceSettingClass>;
