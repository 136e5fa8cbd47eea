import { expect, test } from 'vitest';
import { Client4, carrierTo, macOf } from '../../support/dhcp-packets.ts';
import { bootSite } from '../../support/dhcp-site.ts';
import { dhcpdLeases } from '../../support/move-in.ts';
import { waitFor } from '../../support/wait.ts';

const LEASES = 600;
const LAST = { address: '10.1.2.87', mac: macOf(LEASES - 1), name: `pc${LEASES - 1}.example.com` };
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
  // A DHCPNAK would make it give up the address that it is about to be granted.
  expect(await site.campusClient(LAST.mac).renew(LAST.address)).toBeUndefined();
  expect(site.engine.dhcp.isLeased(LAST.address)).toBe(false);

  // The network's own address is in no range.
  expect(await importing).toMatchObject({ makes: { lease: LEASES - 1 }, leftOut: [{ what: 'lease 10.1.0.0' }] });
  expect([await site.run('lease count'), await site.lookUp(LAST.name)]).toEqual([LEASES, [LAST.address]]);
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

test('a lease whose address is reserved for another client while it waits is left out, and the log says so', async () => {
  await using site = await bootCampus();
  const importing = site.run(IMPORT);
  await site.queued;
  await site.run(`scope campus addReservation ${LAST.address} ${macOf(9000)}`);
  await importing;
  expect(site.logged('lease.not-imported').map(({ message }) => message)).toEqual([
    expect.stringContaining(`${LAST.address} is reserved for another client`),
  ]);
  expect(await site.campusClient(macOf(9000)).join()).toBe(LAST.address);
});

test('a preview of many leases queues none', async () => {
  await using site = await bootCampus();
  expect((await site.run(`${IMPORT} -preview`)).makes.lease).toBe(LEASES - 1);
  expect([await site.campusClient(macOf(9000)).join(), await site.run('lease count')]).toEqual(['10.1.0.1', 1]);
});
