import { bareName } from '../../base/prose.ts';
import { listSome } from '../../base/text.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { keytabClass, principalsIn } from '../../config/classes/keytab.ts';
import { principalMatches } from '../../config/principals.ts';
import { whyNoKerberos } from '../../kerberos/library.ts';
import type { Finding } from '../../service/finding.ts';
import { readSoa } from '../../wire/dns/rdata/soa.ts';
import type { DnsParts } from '../dns-parts.ts';

export function* kerberosFindings({ config, zones, access }: DnsParts): Generator<Finding> {
  const keytabs = config.all(keytabClass);
  const obstacle = keytabs.length > 0 && whyNoKerberos();
  if (obstacle)
    yield {
      code: 'no-kerberos',
      class: 'keytab',
      name: keytabs[0].name,
      problem: `${obstacle}.`,
      remedy: 'Until then, no update can be signed with Kerberos.',
    };

  const keytab = config.get(keytabClass, config.settings(dnsClass).keytab ?? '');
  // A keytab that names only an account may still hold the service's key.
  const services = keytab ? principalsIn(keytab.values.secret).filter((principal) => /^DNS\//i.test(principal)) : [];
  if (!keytab || services.length === 0) return;
  const takesPrincipals = zones.all().filter(({ name }) => access.ofZone(name).namesPrincipals);
  const wanted = new Set(takesPrincipals.map((zone) => `DNS/${bareName(readSoa(zones.soaOf(zone).data).primary)}`));
  for (const service of [...wanted].filter((each) => !services.some((held) => principalMatches(`${each}@*`, held))))
    yield {
      code: 'wrong-service',
      class: 'keytab',
      name: keytab.name,
      problem: `Senders ask for a ticket to ${service}, after the zone’s SOA record, but the keytab ${keytab.name} is for ${listSome(services, 3)}.`,
      remedy: 'Make a keytab for that service, or change the primary name in the SOA record.',
    };
}
