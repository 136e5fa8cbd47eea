import { type DhcpSite, emptySite } from '../dhcp-site.ts';
import { type LeaveOut, type SourceFiles, errorAt, type SourceText } from '../source.ts';
import { readUpdateDaemon } from './ddns.ts';
import { parseKeaJson } from './json.ts';
import { isLeaseFile, readKeaLeases } from './leases.ts';
import { ServerReader } from './server.ts';

/** Takes the configurations of Kea's three daemons and its lease files, in any order. */
export async function readKea(files: SourceFiles, texts: SourceText[], leaveOut: LeaveOut): Promise<DhcpSite> {
  const site = emptySite('kea');

  for (const { path, text } of texts.filter((file) => !isLeaseFile(file.text))) {
    if (text.trim() === '') throw errorAt({ file: path }, 'The file is empty');
    const whole = parseKeaJson(files, path, text);
    // The answer to config-get wraps the configuration.
    const root = whole.get('arguments') ?? whole;
    const [v4, v6, daemon] = ['dhcp4', 'dhcp6', 'dhcpddns'].map((name) => root.get(name));
    if (!v4 && !v6 && !daemon) throw errorAt({ file: path }, 'It has no "Dhcp4", "Dhcp6" or "DhcpDdns"');
    if (v4) new ServerReader(v4, 4, site, leaveOut).read();
    if (v6) new ServerReader(v6, 6, site, leaveOut).read();
    if (daemon) readUpdateDaemon(daemon, site, leaveOut);
  }
  site.leases = await readKeaLeases(
    texts.filter((file) => isLeaseFile(file.text)),
    leaveOut,
  );
  return site;
}
