import type { Call, Command } from '../command/command.ts';
import type { Grammar } from '../command/grammar.ts';
import { askingAtOnce } from '../command/needed-files.ts';
import type { Area } from '../config/object-class.ts';
import type { DnsParts } from '../dns/dns-parts.ts';
import { planHosts } from './dhcp/hosts.ts';
import { planSite } from './dhcp/site.ts';
import { existingNetworks } from './dhcp/subnets.ts';
import { planTransfer } from './dns/axfr.ts';
import { planBind } from './dns/bind.ts';
import { type Planning, prepareImport } from './execute.ts';
import { ImportPlan } from './plan.ts';
import type { DhcpSite } from './readers/dhcp-site.ts';
import { readDhcpdConf } from './readers/dhcpd/conf.ts';
import { readDhcpdLeases } from './readers/dhcpd/leases.ts';
import { readKea } from './readers/kea/site.ts';
import { readReservationSheet } from './readers/reservation-sheet.ts';
import { type LeaveOut, SourceFiles } from './readers/source.ts';

const PREVIEW = ' With -preview it shows what it would do and leave out.';

export function moveInCommands(dns: DnsParts, grammar: () => Grammar): Command[] {
  const { config, store, clock } = dns;
  const importer = (
    area: Area,
    usage: string,
    help: string,
    read: (call: Call, files: SourceFiles) => Planning | Promise<Planning>,
  ): Command => ({
    usage: `${usage} [-preview]`,
    help: help + PREVIEW,
    area,
    prepare(call) {
      const files = new SourceFiles(call.readFile, call.options.root);
      return prepareImport({ store, grammar }, call, files, () => read(call, files));
    },
  });

  /** The files are read once; the plan is made from them when the changeset runs. */
  const later = async <Found>(
    sent: SourceFiles,
    read: (files: SourceFiles, leaveOut: LeaveOut) => Promise<Found>,
    fill: (plan: ImportPlan, found: Found) => void,
  ): Promise<Planning> => {
    const reading = new ImportPlan(config);
    const found = await askingAtOnce(sent.read, (readFile) => read(sent.through(readFile), reading.leaveOut));
    return () => {
      const plan = new ImportPlan(config, reading.leftOut);
      fill(plan, found);
      return plan;
    };
  };
  const fillSite = (plan: ImportPlan, site: DhcpSite): void => planSite(plan, site, clock.now());

  return [
    importer(
      'dns',
      'import bind FILE [view=NAME] [root=DIR] [protect=false]',
      'Takes over the keys, ACLs and primary zones of a named.conf, all or none.',
      (call, files) => planBind(dns, call, files),
    ),
    importer(
      'dns',
      'import axfr ZONE SERVER [key=NAME] [protect=false]',
      'Copies a zone from a running server, at ADDR or ADDR:PORT.',
      (call) => planTransfer(dns, call),
    ),
    importer(
      'dhcp',
      'import dhcpd CONF [LEASES] [root=DIR]',
      'Takes over the subnets, hosts and live leases of ISC dhcpd, all or none.',
      ({ args: [conf, leases] }, sent) =>
        later(
          sent,
          async (files, leaveOut) => {
            const site = readDhcpdConf(files, conf, leaveOut);
            return { ...site, leases: leases === undefined ? [] : await readDhcpdLeases(files, leases, leaveOut) };
          },
          fillSite,
        ),
    ),
    importer(
      'dhcp',
      'import kea CONF [FILES...] [root=DIR]',
      'Takes over the subnets, reservations and live leases of Kea, all or none. FILES are lease files and its other configurations.',
      ({ args }, sent) => later(sent, (files, leaveOut) => readKea(files, args, leaveOut), fillSite),
    ),
    importer(
      'dhcp',
      'import reservations FILE',
      'Makes a reservation of each row of a CSV file, all or none.',
      ({ args: [path] }, sent) =>
        later(
          sent,
          (files, leaveOut) => readReservationSheet(path, files.sheet(path), leaveOut),
          (plan, hosts) => planHosts(plan, hosts, existingNetworks(config), 'refuse'),
        ),
    ),
  ];
}
