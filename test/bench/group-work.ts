import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { longestGap } from '../support/group-load.ts';
import { keaHook } from '../support/kea.ts';
import { waitFor } from '../support/wait.ts';
import { type Contender, bareNameplate, bind, command, kea, nameplate, serveDhcp } from './contenders.ts';
import { burst, probing } from './dhcp-work.ts';
import { inRounds, sendUpdates } from './dns-work.ts';
import { OTHER_ADDRESSES, ROUNDS, type Rig, SERVER_ADDRESS, report } from './rig.ts';

/** Three members, led by the one that the load is sent to. */
async function groupOfThree(rig: Rig, names: number, running: AsyncDisposableStack) {
  const members = [running.use(await nameplate(rig, names))];
  await serveDhcp(members[0]);
  await command(members[0], `ha create ${SERVER_ADDRESS}`);
  for (const [index, host] of rig.others.entries()) {
    members.push(running.use(await bareNameplate(rig, 0, undefined, host)));
    const [{ token }] = await command(members[0], 'ha invite');
    await command(members.at(-1)!, `ha join ${token} ${OTHER_ADDRESSES[index]}`);
  }
  return members;
}

/** A hot-standby pair at its default timers. It fails over on time alone, since the simulated clients never ask twice. */
async function keaPair(rig: Rig, dns: Contender, roles: [string, string], running: AsyncDisposableStack) {
  const peers = [SERVER_ADDRESS, OTHER_ADDRESSES[0]].map((address, index) => ({
    name: address,
    url: `http://${address}:8001/`,
    role: roles[index],
  }));
  const servers = [];
  for (const [index, host] of [rig.server, rig.others[0]].entries()) {
    const listener = { 'enable-multi-threading': true, 'http-dedicated-listener': true };
    const pair = {
      'this-server-name': peers[index].name,
      mode: 'hot-standby',
      'max-unacked-clients': 0,
      'multi-threading': listener,
      peers,
    };
    const hooks = [
      { library: keaHook('lease_cmds') },
      { library: keaHook('ha'), parameters: { 'high-availability': [pair] } },
    ];
    servers.push(
      running.use(
        await kea(rig, dns, { 'multi-threading': { 'enable-multi-threading': true }, 'hooks-libraries': hooks }, host),
      ),
    );
  }
  for (const { log } of servers)
    await waitFor(() => /to HOT-STANDBY/.test(readFileSync(log, 'utf8')), { timeoutMs: 90_000 });
  return servers;
}

/** Every server may use both cores. */
export async function groupUpdates(rig: Rig) {
  rig.serverCores = '0,1';
  await using running = new AsyncDisposableStack();
  const [leader] = await groupOfThree(rig, 100_000, running);
  const contenders = [leader, running.use(await bind(rig, 100_000))];
  const measure = async (each: Contender) => (await sendUpdates(rig, each, 64)).rate;
  report('Signed updates to the leader of three, 64 in flight', 'a second', await inRounds(contenders, measure), {});
  await command(leader, 'ha handover');
  report('The same to a follower', 'a second', await inRounds(contenders.slice(0, 1), measure));
}

export function groupBurst(rig: Rig) {
  rig.serverCores = '0,1';
  return burst(rig, async (_rig, measure) => {
    for (let round = 0; round < ROUNDS; round++) {
      {
        await using running = new AsyncDisposableStack();
        await measure('Nameplate', (await groupOfThree(rig, 0, running))[0]);
      }
      await using running = new AsyncDisposableStack();
      const dns = running.use(await bind(rig, 0));
      await keaPair(rig, dns, ['primary', 'standby'], running);
      await measure('Kea’s pair with BIND', dns);
    }
  });
}

/** The clients ask a server that survives. */
export async function failover(rig: Rig) {
  rig.serverCores = '0,1';
  const results: Record<string, number[]> = { Nameplate: [] };
  {
    await using running = new AsyncDisposableStack();
    const [asked, leader] = await groupOfThree(rig, 0, running);
    for (let round = 0; round < ROUNDS; round++) {
      await command(asked, 'ha handover member-2');
      const { acks } = await probing(rig, asked, 20, () =>
        sleep(1000)
          .then(() => leader.process.kill())
          .then(() => sleep(6000)),
      );
      results.Nameplate.push(longestGap(acks) / 1000);
      leader.launch();
      await leader.ready();
      await waitFor(async () => (await command(asked, 'ha status'))[0].members.every(({ lag }: any) => lag === 0));
    }
  }
  await using running = new AsyncDisposableStack();
  const dns = running.use(await bind(rig, 0));
  const [standby, primary] = await keaPair(rig, dns, ['standby', 'primary'], running);
  let lost = 0;
  const { acks } = await probing(rig, dns, 20, async () => {
    await primary.disposeAsync();
    lost = Date.now();
    await waitFor(() => /to PARTNER-DOWN/.test(readFileSync(standby.log, 'utf8')), {
      timeoutMs: 120_000,
      intervalMs: 250,
    });
    await sleep(1000);
  });
  results['Kea’s pair'] = [(acks[0] - lost) / 1000];
  report('Time without a lease when the leader is lost', 's', results, { lowerIsBetter: true });
}
