import { type Family, addressFromBytes } from '../../base/ip.ts';
import { formatLifetime } from '../../config/classes/dhcp-values.ts';
import { decodeAssociations } from '../../wire/dhcp/associations.ts';
import { Option4, decodeMessage4 } from '../../wire/dhcp/v4.ts';
import { decodeMessage6 } from '../../wire/dhcp/v6.ts';
import type { ExplainedSetting } from '../explain-settings.ts';
import type { Proposal } from '../leases/lease-lifecycle.ts';
import type { Reply } from '../packet-handling.ts';
import { describeSubnet } from '../topology.ts';

export interface OfferedSettings {
  /** What the reply carries. */
  settings: ExplainedSetting[];
  /** What is set for the client, and is not in the reply. */
  unsent: (ExplainedSetting & { reason: string })[];
}

/** Goes by the reply's own bytes, so that it shows what the client is told and not only what is configured. */
export function offeredSettings(
  configured: ExplainedSetting[],
  { packet, leftOut = [] }: Reply,
  proposal: Proposal,
): OfferedSettings {
  const { family } = proposal.subnet.network;
  const options = new Map(family === 4 ? decodeMessage4(packet).options : decodeMessage6(packet).options);
  const settings = new Map<string, ExplainedSetting>();
  const unsent: OfferedSettings['unsent'] = [];
  for (const setting of configured) {
    const { code } = setting;
    if (code === undefined || options.has(code)) settings.set(setting.name, setting);
    else {
      const limit = leftOut.find((option) => option.code === code)?.limit;
      unsent.push({
        ...setting,
        reason: limit ? `it does not fit in ${limit} bytes` : 'the client does not ask for it',
      });
    }
  }
  for (const worked of workedOut(family, packet, proposal)) {
    const set = settings.get(worked.name);
    if (set?.value === worked.value) continue;
    settings.set(worked.name, set ? { ...worked, from: `${worked.from}; ${set.from} sets ${set.value}` } : worked);
  }
  return { settings: [...settings.values()], unsent };
}

/** The values that the server works out for each lease. */
function workedOut(family: Family, packet: Buffer, { lease, subnet, profile }: Proposal): ExplainedSetting[] {
  const time = (name: string, seconds: number | undefined, code?: number): ExplainedSetting[] =>
    seconds === undefined ? [] : [{ name, code, value: formatLifetime(seconds), from: 'the lease time' }];
  const leaseTime = { name: 'lease-time', value: formatLifetime(lease.seconds), from: 'the request and the bounds' };
  if (family === 6) {
    const association = decodeAssociations(decodeMessage6(packet).options).find(({ kind }) => kind === lease.kind)!;
    const hasTimers = lease.kind !== 'ta';
    return [
      leaseTime,
      ...time('preferred-lifetime', association.addresses[0].preferred),
      ...time('renewal-time', hasTimers ? association.renewAfter : undefined),
      ...time('rebinding-time', hasTimers ? association.rebindAfter : undefined),
    ];
  }
  const { options } = decodeMessage4(packet);
  const timer = (name: string, code: number): ExplainedSetting[] =>
    time(name, options.get(code)?.readUInt32BE(0), code);
  const mask = addressFromBytes(options.get(Option4.SUBNET_MASK)!);
  const host = options.get(Option4.HOST_NAME)?.toString('latin1');
  return [
    leaseTime,
    ...timer('renewal-time', Option4.RENEWAL_TIME),
    ...timer('rebinding-time', Option4.REBINDING_TIME),
    { name: 'subnet-mask', code: Option4.SUBNET_MASK, value: mask, from: describeSubnet(subnet) },
    ...(host === undefined
      ? []
      : [
          {
            name: 'host-name',
            code: Option4.HOST_NAME,
            value: host,
            from: profile.sentHostName ? 'send-host-name' : 'its name',
          },
        ]),
  ];
}
