import { leaseRemedy } from '../../access/remedies.ts';
import type { UpdateConfig } from '../../config/classes/dhcp-dns-update.ts';
import { behaviourOf } from '../../config/classes/dhcp.ts';
import type { Config } from '../../config/config.ts';
import type { EmbeddedDns } from '../../dns/embedded.ts';
import type { Finding } from '../../service/finding.ts';
import type { Name } from '../../wire/dns/names.ts';
import { parseType } from '../../wire/dns/types.ts';
import { inZone, withStem } from '../naming/host-name.ts';

interface ProbeRecord {
  zone: Name;
  name: Name;
  type: 'A' | 'AAAA' | 'PTR';
}

/** A name such as a client might get, and that no operator is likely to have protected. */
export function generatedProbeName({ values }: UpdateConfig, zone: Name): Name {
  return inZone(withStem(values['synthetic-name-stem'], '0-0-0-0', zone) || 'a', zone);
}

/** Whether the embedded server would refuse a lease's record or its DHCID, with the command that fixes it. */
export function refusalFinding(
  config: Config,
  dns: EmbeddedDns,
  updateConfig: UpdateConfig,
  attempt: ProbeRecord,
): Finding[] {
  const { zone, name, type } = attempt;
  const key = updateConfig.values['server-key'];
  const isV4 = type === 'A' || zone.endsWith('in-addr.arpa.');
  const style = behaviourOf(config, updateConfig, 'dns-client-identity');
  const dhcidType = style === 'dhcid-in-txt' || (isV4 && style === 'txt') ? 'TXT' : 'DHCID';
  const verdicts = [type, dhcidType].map((each) =>
    dns.mayUpdate(zone, { address: '127.0.0.1', key }, name, parseType(each)),
  );
  const refusal = verdicts.find(({ allowed }) => !allowed);
  if (!refusal) return [];
  const sender = key ? `the key ${key}` : 'unsigned updates from localhost';
  return [
    {
      code: 'updates-not-allowed',
      class: 'zone',
      name: zone,
      problem: `The zone ${zone} does not allow ${sender}, which the update configuration ${updateConfig.name} uses: ${refusal.reason}.`,
      remedy: `Allow ${sender} in the zone’s update-acl or update policy.`,
      command: leaseRemedy(config, zone, key).command,
    },
  ];
}
