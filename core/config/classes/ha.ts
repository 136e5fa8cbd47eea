import { defineClass } from '../object-class.ts';
import { ANY_ROLE } from '../roles.ts';
import { domainName, flag } from '../value-types.ts';

export const haClass = defineClass({
  name: 'ha',
  title: 'high availability',
  help: 'What follows the members of a high-availability group as they join, move and leave.',
  area: 'server',
  roles: { read: ANY_ROLE },
  singleton: true,
  attributes: {
    'dns-servers-follow': {
      type: flag,
      defaultValue: 'false',
      label: 'Give clients every member as a DNS server',
      help: 'Wherever a DHCP option gives clients one member as a DNS server, it is kept to the list of all the members.',
      basic: true,
    },
    'name-server-domain': {
      type: domainName,
      label: 'Domain of the members’ names',
      help: 'Each member gets a name in this domain, such as member-1.example.com, and an NS record in every zone.',
      basic: true,
    },
  },
});
