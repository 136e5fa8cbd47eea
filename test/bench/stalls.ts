import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EngineClient } from '../../core/api/client.ts';
import { command, nameplate, serveDhcp } from './contenders.ts';
import { probing } from './dhcp-work.ts';
import { type Rig, figure, percentile, zoneText } from './rig.ts';

const BIG = 'big.example';
/** Records written under this clock are stale once the engine runs on the real one. */
const THREE_HOURS_AGO = { NODE_OPTIONS: '--import=data:text/javascript,{const{now}=Date;Date.now=()=>now()-10800000}' };

export async function stalls(rig: Rig) {
  await using ours = await nameplate(rig, 0, THREE_HOURS_AGO);
  await serveDhcp(ours);
  writeFileSync(join(ours.folder, 'big.zone'), zoneText(1_000_000));
  console.log('Beside work on 1,000,000 records, with 200 leases and 200 queries a second: 99th percentile, and worst');
  const during = async (title: string, work: () => Promise<unknown>) => {
    const start = performance.now();
    const samples = await probing(rig, ours, 200, work);
    const spread = (values: number[]) => `${figure(percentile(values, 0.99))} ms, ${figure(percentile(values, 1))} ms`;
    console.log(
      `    ${title.padEnd(12)} query ${spread(samples.query)}; lease ${spread(samples.lease)}; over ${figure((performance.now() - start) / 1000)} s`,
    );
  };

  await during('Start', () => sleep(8000));
  await during('Nothing', () => sleep(8000));
  const ageing =
    'scvg-enabled=true scvg-no-refresh-interval=1h scvg-refresh-interval=1h scvg-ignore-restart-interval=1d';
  await during('Import', () => command(ours, `zone ${BIG} create primary file=big.zone protect=false ${ageing}`));
  await ours.process.stop();
  ours.launch();
  await ours.ready();
  // The first leases after a start wait for the compiler, whatever else goes on.
  await probing(rig, ours, 200, () => sleep(8000));
  await during('AXFR', () =>
    rig.runLoad(rig.server, 'dig', ['@127.0.0.1', '-p', String(ours.port), BIG, 'AXFR', '+noall']),
  );
  await during('Live view', async () => {
    const client = new EngineClient(join(ours.folder, 'data'));
    for (const end = performance.now() + 10_000; performance.now() < end;) {
      for (const query of ['offset=500000', 'search=abc', 'sort=written&descending=true'])
        await client.send({ method: 'GET', path: `/api/records?${query}` });
    }
    client.close();
  });
  await during('Scavenge', async () => {
    const [{ removed }] = await command(ours, `zone ${BIG} scavenge`);
    if (removed !== 1_000_000) throw new Error(`The scavenge removed ${removed} records`);
  });
}
