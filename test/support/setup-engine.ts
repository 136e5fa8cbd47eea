import { systemClock } from '../../core/base/clock.ts';
import { bootEngine } from './engine.ts';
import { freePort } from './ports.ts';

/** An engine whose set-up takes loopback, as 127.0.0.0/24, for the computer's one network. It knows no resolver. */
export async function bootForSetup(script = '') {
  const dhcpPort = await freePort();
  const harness = await bootEngine(script, { clock: systemClock, ports: { dhcp: dhcpPort } });
  const attachment = {
    interface: 'lo',
    address: '127.0.0.1',
    prefixLength: 24,
    loopback: false,
    gateway: '127.0.0.254',
  };
  harness.engine.setup.parts.readMachine = async () => ({
    attachments: [attachment],
    ipv6: [],
    addresses: ['127.0.0.1'],
    resolvers: [],
    canPing: true,
  });
  return Object.assign(harness, {
    dhcpPort,
    plan: (answers = '') => harness.run(`setup plan ${answers}`),
    lines: async (answers = '') => {
      const { problems, commands } = await harness.run(`setup plan ${answers}`);
      if (Object.keys(problems).length > 0) throw new Error(JSON.stringify(problems));
      return commands.map(({ line }: { line: string }) => line) as string[];
    },
    /** Without the look for another DHCP server. */
    apply: (answers = '') => harness.run(`setup apply -anyway ${answers}`),
  });
}
