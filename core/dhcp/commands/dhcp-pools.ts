import { table } from '../../base/text.ts';
import { type Command, done } from '../../command/command.ts';
import type { PoolTrends } from '../leases/pool-trends.ts';

export function poolsCommand(trends: PoolTrends): Command {
  return {
    usage: 'dhcp pools',
    help: 'Shows how full each scope and prefix is, and when it will run out at the rate of the last hour.',
    area: 'dhcp',
    read() {
      const uses = trends.forecasts();
      const rows = uses.map((use) => [
        use.name,
        use.network,
        String(use.used),
        sizeText(use.size),
        `${use.percent}%`,
        use.runsOut ?? '',
      ]);
      const text = table([['Name', 'Network', 'Used', 'Size', 'Full', 'Runs out'], ...rows]);
      return done(uses.length > 0 ? text : 'There is no scope or prefix yet', uses);
    },
  };
}

/** Only an IPv6 pool is this large, and its size is a power of two. */
function sizeText(size: number): string {
  return size > 2 ** 32 ? `2^${Math.log2(size)}` : String(size);
}
