import { expect, test } from 'vitest';
import { LeaseModel, MODEL_NETWORK, MODEL_ZONES, modelSeeds } from '../../support/lease-model.ts';
import { needs } from '../../support/needs.ts';
import { KEY, publishing } from '../../support/publishing.ts';

test.for(modelSeeds(3))(
  'the embedded zones end up as the live leases call for, seed %i',
  { timeout: 180_000 },
  async (seed, context) => {
    needs(context, 'dig');
    await using site = await publishing('embedded', '', MODEL_ZONES);
    await site.host.batch(MODEL_NETWORK);
    const model = new LeaseModel(site.host, seed);
    const allow = (zone: string, open: boolean) =>
      site.host.run(`zone ${zone} set update-acl="${open ? `key ${KEY.name}` : 'none'}"`);
    for (let round = 0; round < 4; round++) {
      for (let step = 0; step < 120; step++)
        await model.step((random) => allow(MODEL_ZONES[Math.floor(random() * MODEL_ZONES.length)], random() < 0.6));
      for (const zone of MODEL_ZONES) await allow(zone, true);
      await model.settle();
      await model.verify(site.target);
    }
    expect(model.granted).toBeGreaterThan(100);
    expect(site.host.logged('engine.fault')).toEqual([]);
  },
);
