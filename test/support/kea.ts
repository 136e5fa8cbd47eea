import { globSync, readFileSync } from 'node:fs';
import type { Host } from './lab.ts';
import { tempDir } from './temp-dir.ts';

export function keaHook(name: string) {
  const [path] = globSync([`/usr/lib/*/kea/hooks/libdhcp_${name}.so`, `/usr/{lib,lib64}/kea/hooks/libdhcp_${name}.so`]);
  if (!path) throw new Error(`Kea's ${name} hook is not installed`);
  return path;
}

export type Kea = Awaited<ReturnType<typeof startKea>>;

/** Starts kea-dhcp4 or kea-dhcp6 on a lab host's eth0. `pasted` goes into its configuration as it stands. */
export async function startKea(host: Host, family: 4 | 6, pasted: string, settings: object) {
  const folder = tempDir('kea');
  const leaseFile = folder.file('leases.csv');
  const own = {
    'interfaces-config': { interfaces: ['eth0'], ...(family === 4 && { 'dhcp-socket-type': 'udp' }) },
    'lease-database': { type: 'memfile', name: leaseFile, 'lfc-interval': 0 },
    'valid-lifetime': 3600,
    // perfdhcp's clients have no names of their own.
    'ddns-replace-client-name': 'when-not-present',
    ...(family === 6 && { 'data-directory': folder.path, 'preferred-lifetime': 3000 }),
    loggers: [
      { name: `kea-dhcp${family}`, severity: 'INFO', output_options: [{ output: 'stdout' }] },
      { name: `kea-dhcp${family}.leases`, severity: 'WARN', output_options: [{ output: 'stdout' }] },
    ],
    ...settings,
  };
  folder.write('kea.conf', `{ "Dhcp${family}": {\n${pasted}\n${JSON.stringify(own).slice(1)} }`);
  const env = { KEA_PIDFILE_DIR: folder.path, KEA_LOCKFILE_DIR: folder.path, KEA_DHCP_DATA_DIR: folder.path };
  const process = host.start(`kea-dhcp${family}`, ['-c', folder.file('kea.conf')], { env });
  const kea = {
    process,
    /** The host name of each live lease, by address, from Kea's own lease file. */
    leases() {
      const [heading, ...rows] = readFileSync(leaseFile, 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => line.split(','));
      const [lifetime, name] = ['valid_lifetime', 'hostname'].map((column) => heading.indexOf(column));
      const latest = new Map(rows.map((row) => [row[0], row[lifetime] === '0' ? '' : row[name]]));
      return new Map([...latest].filter(([, hostName]) => hostName !== ''));
    },
    async [Symbol.asyncDispose]() {
      await process.stop();
      folder.remove();
    },
  };
  try {
    await process.waitForOutput(/DHCP[46]_STARTED/);
  } catch (error) {
    await kea[Symbol.asyncDispose]();
    throw error;
  }
  return kea;
}
