import type { DhcpSite } from '../dhcp-site.ts';
import { type LookUpHost, HostNames } from '../host-names.ts';
import { SourceFiles, type LeaveOut } from '../source.ts';
import { statementsOfConf, readDhcpdConf } from './conf.ts';
import { readDhcpdLeases } from './leases.ts';

export async function readDhcpd(
  files: SourceFiles,
  [conf, leaseFile]: (string | undefined)[],
  lookUp: LookUpHost,
  leaveOut: LeaveOut,
): Promise<DhcpSite> {
  const statements = statementsOfConf(files, conf!);
  const { leases, made } =
    leaseFile === undefined ? { leases: [], made: [] } : await readDhcpdLeases(files, leaseFile, leaveOut);
  const names = new HostNames();
  const omissions: Parameters<LeaveOut>[] = [];
  const first = readDhcpdConf(statements, made, names, (...omission) => void omissions.push(omission));
  if ((await names.lookUpAll(lookUp)) > 0) return { ...readDhcpdConf(statements, made, names, leaveOut), leases };
  for (const omission of omissions) leaveOut(...omission);
  return { ...first, leases };
}
