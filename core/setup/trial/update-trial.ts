import { addressFromBigInt, addressToBytes, formatEndpoint } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { updateErrorOf } from '../../publish/5-exchange/exchange.ts';
import { OutsideServer } from '../../publish/5-exchange/outside-server.ts';
import { explain, UpdateError } from '../../publish/state/problems.ts';
import { computeDhcid } from '../../wire/dns/dhcid.ts';
import { type Name, nameToWire, reverseName } from '../../wire/dns/names.ts';
import { Rcode, type ResourceRecord, RRType } from '../../wire/dns/types.ts';
import { addRecord, deleteRecord } from '../../wire/dns/update.ts';
import type { SetupParts } from '../parts.ts';
import { TEST_HOST, type TrialSetting } from './lease-trial.ts';
import { expectGone, type NameUnderTest, queryBothWays } from './queries.ts';
import { StageFailure, type TrialSteps } from './stages.ts';

const TTL = 60;

type TestRecord = [owner: Name, type: number, data: Buffer];

/** Where DHCP is elsewhere: signed updates over the network, as that server will send them. */
export async function tryUpdate(
  parts: SetupParts,
  stages: TrialSteps,
  { choices, server, canQuery }: TrialSetting,
): Promise<void> {
  const { context, dns, signal } = parts;
  // No device has the subnet's own address, so its pointer is free to borrow.
  const subject: NameUnderTest = {
    server,
    name: `${TEST_HOST}.${choices.domain}`,
    address: addressFromBigInt(choices.subnet.first, 4),
  };
  const { name, address } = subject;
  const dhcid = computeDhcid(1, Buffer.from(TEST_HOST), name);
  const pointer = reverseName(address);
  const forward: TestRecord[] = [
    [name, RRType.A, addressToBytes(address)],
    [name, RRType.DHCID, dhcid],
  ];
  const reverse: TestRecord[] = [
    [pointer, RRType.PTR, nameToWire(name)],
    [pointer, RRType.DHCID, dhcid],
  ];

  const key = choices.key.name;
  const peer = new OutsideServer(formatEndpoint(server), { config: context.config, clock: context.clock, signal });
  const send = async (operations: ResourceRecord[]): Promise<void> => {
    const [{ owner, type }] = operations;
    const zone = dns.enclosingZone(owner);
    if (!zone) throw new StageFailure(`This server has no zone for ${bareName(owner)}.`, 'Apply the set-up first.');
    try {
      const rcode = await peer.update({ zone, prerequisites: [], operations }, { key });
      if (rcode !== Rcode.NOERROR)
        throw updateErrorOf(
          { rcode, reason: dns.mayUpdate(zone, { address: server.address, key }, owner, type).reason },
          zone,
        );
    } catch (error) {
      if (!(error instanceof UpdateError)) throw error;
      const { cause } = explain(error, { server: peer.id, key, config: '' });
      throw new StageFailure(
        cause,
        `Let the key ${bareName(key)} update ${bareName(zone)} in its update policy, and unprotect the name if it is protected.`,
      );
    }
  };
  const written: TestRecord[][] = [];
  const takeBack = async (): Promise<void> => {
    for (const records of written.splice(0)) await send(records.map((record) => deleteRecord(...record)));
  };

  const updated = await stages.run('update', canQuery, async () => {
    for (const records of [forward, reverse]) {
      await send(records.map(([owner, type, data]) => addRecord(owner, type, TTL, data)));
      written.push(records);
    }
    return `${bareName(name)} was registered, forward and reverse, signed with ${bareName(key)}.`;
  });
  await queryBothWays(parts, stages, subject, updated);
  await stages.run('clean-up', written.length > 0, async () => {
    await takeBack();
    return expectGone(parts, subject);
  });
}
