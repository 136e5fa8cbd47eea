import { expect, test } from 'vitest';
import { Client4, carrierTo, macOf } from '../../support/dhcp-packets.ts';
import { bootSite } from '../../support/dhcp-site.ts';
import { dhcpdLeases } from '../../support/move-in.ts';
import { waitFor } from '../../support/wait.ts';

const LEASES = 600;
const LAST = { address: '10.1.2.87', mac: macOf(LEASES - 1) };
const IMPORT = 'import dhcpd conf leases';
const files = { conf: 'authoritative;', leases: dhcpdLeases(LEASES) };

async function bootCampus() {
  const site = await bootSite('scope campus create 10.1.0.0/16 ranges=10.1.0.0-10.1.2.255', { files });
  const queued = new Promise<void>((resolve) =>
    site.engine.store.onChange((change) => 'kind' in change && change.kind === 'lease-import' && resolve()),
  );
  const client = (mac: string) => new Client4(carrierTo(site), { mac, relay: '10.1.255.1' });
  return Object.assign(site, { queued, campusClient: client });
}

test('clients are served while many leases are imported, and none gets an address that is still to come', async () => {
  await using site = await bootCampus();
  const importing = site.run(IMPORT);
  await site.queued;
  expect(await site.campusClient(macOf(9000)).join(LAST.address)).toBe('10.1.2.88');
  expect(site.engine.dhcp.isLeased(LAST.address)).toBe(false);
  expect(await site.campusClient(LAST.mac).join()).toBe(LAST.address);
  expect(site.engine.dhcp.isLeased('10.1.2.86')).toBe(false);

  // The network's own address is in no range.
  expect(await importing).toMatchObject({ makes: { lease: LEASES - 1 }, leftOut: [{ what: 'lease 10.1.0.0' }] });
  expect([await site.run('lease count'), await site.lookUp('pc598.example.com')]).toEqual([LEASES, ['10.1.2.86']]);
  expect((await site.campusClient(LAST.mac).renew(LAST.address))?.type).toBe('ACK');
});

test('an import that a stop cuts short says so, and goes on at the next start', async () => {
  await using site = await bootCampus();
  const importing = site.answer(IMPORT);
  await site.queued;
  await site.restart();
  expect(await importing).toMatchObject({ applied: true, error: expect.stringMatching(/not been granted yet/) });
  expect(await site.campusClient(macOf(9000)).join()).toBe('10.1.2.88');
  await waitFor(() => site.engine.dhcp.isLeased(LAST.address));
  expect(await site.run('lease count')).toBe(LEASES);
});

test('a lease that waits is as safe from edits and other imports as a live one', async () => {
  await using site = await bootCampus();
  const importing = site.run(IMPORT);
  await site.queued;
  await site.batch(`scope campus addReservation ${LAST.address} ${macOf(9000)}`);
  await expect(site.run(`lease 10.1.2.86 import mac=${macOf(9001)}`)).rejects.toThrow('is already leased, for');
  expect(await site.campusClient(macOf(9000)).join()).not.toBe(LAST.address);
  await site.run('scope campus set ranges=10.1.0.0-10.1.0.255');
  await importing;
  await site.run('scope campus set ranges=10.1.0.0-10.1.2.255');
  expect(await site.run('lease count state=leased')).toBe(LEASES);
  expect((await site.run(`lease ${LAST.address} show`)).mac).toBe(LAST.mac);
});

test('a dry run gives the report, and a later line of a batch finds the leases', async () => {
  await using site = await bootCampus();
  const caller = {
    author: { source: 'operator', name: 'tester' },
    files: { conf: Buffer.from(files.conf), leases: Buffer.from(files.leases) },
  } as const;
  expect(await site.engine.runner.batch([IMPORT], caller, true)).toMatchObject({
    answers: [{ result: { makes: { lease: LEASES - 1 } } }],
  });
  await site.batch(`${IMPORT}\nlease ${LAST.address} show`);
});

test('a preview of many leases queues none', async () => {
  await using site = await bootCampus();
  expect((await site.run(`${IMPORT} -preview`)).makes.lease).toBe(LEASES - 1);
  expect([await site.campusClient(macOf(9000)).join(), await site.run('lease count')]).toEqual(['10.1.0.1', 1]);
});
