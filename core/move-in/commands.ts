import { addressFromBytes } from '../base/ip.ts';
import type { Call, Command } from '../command/command.ts';
import type { Grammar } from '../command/grammar.ts';
import { askingAtOnce } from '../command/needed-files.ts';
import type { Area } from '../config/object-class.ts';
import type { DnsParts } from '../dns/dns-parts.ts';
import { RRType } from '../wire/dns/types.ts';
import { planHosts } from './dhcp/hosts.ts';
import { planSite } from './dhcp/site.ts';
import { existingNetworks } from './dhcp/subnets.ts';
import { planTransfer } from './dns/axfr.ts';
import { planBind } from './dns/bind.ts';
import { planLocalNames } from './dns/local-names.ts';
import { type Planning, prepareImport } from './execute.ts';
import { ImportPlan } from './plan.ts';
import type { DhcpSite } from './readers/dhcp-site.ts';
import { readDhcpd } from './readers/dhcpd/site.ts';
import { readDnsmasq, serverAddresses } from './readers/dnsmasq/site.ts';
import { type SourceKind, detectSource } from './readers/file-kinds.ts';
import { lookUpInSystem, type LookUpHost } from './readers/host-names.ts';
import { readKea } from './readers/kea/site.ts';
import { readFirewall } from './readers/pfsense/site.ts';
import { readReservationSheet } from './readers/reservation-sheet.ts';
import { type LeaveOut, SourceFiles } from './readers/source.ts';
import { readWindows } from './readers/windows/site.ts';

const PREVIEW = ' With -preview it shows what it would do and leave out.';

type Reader = (call: Call, files: SourceFiles) => Planning | Promise<Planning>;

export function moveInCommands(dns: DnsParts, grammar: () => Grammar, lookUpHost = lookUpInSystem): Command[] {
  const { config, store, clock, zones } = dns;
  const importer = (area: Area, usage: string, help: string, read: Reader): Command => ({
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

  /** Nameplate's own zones come first, since DNS is moved before DHCP. */
  const lookUp: LookUpHost = async (name) => {
    const owner = `${name.replace(/\.$/, '')}.`;
    const zone = zones.enclosing(owner);
    if (!zone) return lookUpHost(name);
    return store.records
      .at(zone.id, owner)
      .flatMap(({ type, data }) => (type === RRType.A ? addressFromBytes(data) : []));
  };

  const ofSite =
    (read: (call: Call, files: SourceFiles, leaveOut: LeaveOut) => DhcpSite | Promise<DhcpSite>): Reader =>
    (call, sent) =>
      later(
        sent,
        async (files, leaveOut) => read(call, files, leaveOut),
        (plan, site) => {
          planLocalNames(plan, zones, site);
          planSite(plan, site, clock.now());
        },
      );

  const readers: Record<SourceKind, Reader> = {
    bind: (call, files) => planBind(dns, call, files),
    dhcpd: ofSite(({ args }, files, leaveOut) => readDhcpd(files, args, lookUp, leaveOut)),
    kea: ofSite(({ args }, files, leaveOut) => readKea(files, files.texts(args), leaveOut)),
    dnsmasq: ofSite(({ args, options }, files, leaveOut) =>
      readDnsmasq(files.texts(args), serverAddresses(options.server), leaveOut),
    ),
    pfsense: ofSite(({ args }, files, leaveOut) => readFirewall(files, files.texts(args), leaveOut)),
    windows: ofSite(({ args }, files, leaveOut) => readWindows(files.texts(args)[0], leaveOut)),
    reservations: ({ args: [path] }, sent) =>
      later(
        sent,
        (files, leaveOut) => readReservationSheet(path, files.sheet(path), leaveOut),
        (plan, hosts) => planHosts(plan, hosts, existingNetworks(config), 'refuse'),
      ),
  };

  const readAny: Reader = async (call, files) => {
    const { kind, sources } = await askingAtOnce(files.read, (read) =>
      detectSource(files.through(read).texts(call.args)),
    );
    return readers[kind]({ ...call, args: sources.map(({ path }) => path) }, files);
  };

  return [
    importer(
      'dhcp',
      'import auto FILE [FILES...] [root=DIR] [server=ADDRS]',
      'Works out which server the files are from, and imports them as its own command would.',
      readAny,
    ),
    importer(
      'dns',
      'import bind FILE [view=NAME] [root=DIR] [protect=false]',
      'Takes over the keys, ACLs, primary zones and forwarding of a named.conf, all or none.',
      readers.bind,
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
      readers.dhcpd,
    ),
    importer(
      'dhcp',
      'import kea CONF [FILES...] [root=DIR]',
      'Takes over the subnets, reservations and live leases of Kea, all or none. FILES are lease files and its other configurations.',
      readers.kea,
    ),
    ...[
      ['dnsmasq', 'dnsmasq'],
      ['pihole', 'Pi-hole'],
    ].map(([word, title]) =>
      importer(
        'dhcp',
        `import ${word} CONF [FILES...] [server=ADDRS]`,
        `Takes over the ranges, hosts, names and live leases of ${title}, all or none. FILES are its other configurations, hosts files and lease file. ADDRS are the old server’s own, as in 192.0.2.1/24.`,
        readers.dnsmasq,
      ),
    ),
    ...[
      ['pfsense', 'pfSense'],
      ['opnsense', 'OPNsense'],
    ].map(([word, title]) =>
      importer(
        'dhcp',
        `import ${word} CONF [LEASES]`,
        `Takes over the DHCP settings and the host overrides in the config.xml of ${title}, all or none.`,
        readers.pfsense,
      ),
    ),
    importer(
      'dhcp',
      'import windows FILE',
      'Takes over the scopes, reservations, policies and leases that Export-DhcpServer wrote, all or none.',
      readers.windows,
    ),
    importer(
      'dhcp',
      'import reservations FILE',
      'Makes a reservation of each row of a CSV file, all or none.',
      readers.reservations,
    ),
  ];
}
