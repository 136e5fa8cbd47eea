import { UserError } from '../../../base/errors.ts';
import {
  networkOf,
  type Family,
  isAddress,
  familyOf,
  bitsOf,
  parseAddress,
  type Network,
  addressFromBigInt,
} from '../../../base/ip.ts';
import { parseMac, parseIdentifier } from '../../../wire/dhcp/identifiers.ts';
import { parseOption } from '../../../wire/dhcp/option-catalog.ts';
import { parseOwner } from '../../../wire/dns/names.ts';
import { optionValue, clientSettings, type ClientSettings, overlay } from '../client-settings.ts';
import { anyOf, isHost } from '../conditions.ts';
import {
  type DhcpSite,
  emptySite,
  type Pool,
  addHostRecords,
  type Naming,
  NO_NAMING,
  type ForeignHost,
} from '../dhcp-site.ts';
import { readDhcpdLeases } from '../dhcpd/leases.ts';
import { readDnsmasqConf } from '../dnsmasq/conf.ts';
import { isDnsmasqLeaseFile, readDnsmasqLeases } from '../dnsmasq/leases.ts';
import type { ServerAddress } from '../dnsmasq/ranges.ts';
import { isLeaseFile, readKeaLeases } from '../kea/leases.ts';
import { readKea } from '../kea/site.ts';
import { readKey } from '../keys.ts';
import { SourceFiles, type SourceText, type LeaveOut, errorAt, at, orLeaveOut } from '../source.ts';
import { parseXml, XmlNode, listUnread } from '../xml.ts';
import { keaConfOf, dnsmasqDirectivesOf } from './opnsense.ts';
import { readResolver } from './resolver.ts';
import { isOn, poolOf, clientsOf, settingsOf } from './settings.ts';

const DEFAULTS = { 'lease-time': '7200', 'min-lease-time': '300', 'max-lease-time': '86400' };
/** These describe, or change nothing in an answer that a client would notice. */
const UNREMARKABLE =
  /^(descr|dhcpleaseinlocaltime|dhcpv6leaseinlocaltime|statsgraph|arp_table_static_entry|ddns.*|ra[a-z]*|earlydnsregpolicy|dnsregpolicy|minsecs)$/;

/** Reads the config.xml of pfSense or OPNsense. */
export async function readFirewall(files: SourceFiles, sources: SourceText[], leaveOut: LeaveOut): Promise<DhcpSite> {
  const [root, leaseFile] = [parseXml(sources[0]), sources.at(1)];
  if (root.name !== 'pfsense' && root.name !== 'opnsense')
    throw errorAt(root.place, 'It is not the config.xml of pfSense or OPNsense; save the backup without encryption');
  const site = await new FirewallReader(root, leaveOut).read(files);
  if (!leaseFile) return site;
  if (isDnsmasqLeaseFile(leaseFile.text)) return { ...site, leases: readDnsmasqLeases(leaseFile, leaveOut) };
  return {
    ...site,
    leases: isLeaseFile(leaseFile.text)
      ? await readKeaLeases([leaseFile], leaveOut)
      : (await readDhcpdLeases(files, leaseFile.path, leaveOut)).leases,
  };
}

class FirewallReader {
  readonly #root: XmlNode;
  readonly #leaveOut: LeaveOut;
  readonly #site: DhcpSite;
  readonly #resolver: ReturnType<typeof readResolver>;

  constructor(root: XmlNode, leaveOut: LeaveOut) {
    this.#root = root;
    this.#leaveOut = leaveOut;
    this.#resolver = readResolver(root, leaveOut);
    this.#site = { ...emptySite(root.name as 'pfsense' | 'opnsense'), dns: this.#resolver?.dns };
  }

  async read(files: SourceFiles): Promise<DhcpSite> {
    const [root, site] = [this.#root, this.#site];
    for (const [section, family] of [
      ['dhcpd', 4],
      ['dhcpdv6', 6],
    ] as const)
      for (const node of root.get(section)?.children ?? []) {
        if (node.isEmpty) continue;
        const own = this.#addressOf(node.name, family);
        if (!isOn(node, 'enable'))
          this.#leaveOut(node.place, `${section} on ${node.name}`, 'It was switched off', 'minor');
        else if (own) this.#subnet(node, own.address, networkOf(own.address, own.prefixLength!));
        else
          this.#leaveOut(
            node.place,
            `${section} on ${node.name}`,
            'The interface has no fixed address, so its network is not known',
          );
      }
    const [keaConf, directives] = [keaConfOf(root, this.#leaveOut), dnsmasqDirectivesOf(root, this.#leaveOut)];
    const servers = (root.get('interfaces')?.children ?? []).flatMap(({ name }) =>
      ([4, 6] as const).flatMap((family) => this.#addressOf(name, family) ?? []),
    );
    const others = [
      ...(keaConf ? [await readKea(files, [{ path: root.place.file, text: keaConf }], this.#leaveOut)] : []),
      ...(directives.length > 0 ? [readDnsmasqConf(directives, servers, this.#leaveOut)] : []),
    ];
    for (const { subnets, hosts, dns } of others) {
      site.subnets = site.subnets.concat(subnets);
      site.hosts = site.hosts.concat(hosts);
      site.dns?.domains.push(...(dns?.domains ?? []));
    }
    const [own, lan] = [
      ['hostname', 'domain'].flatMap((name) => root.text(`system/${name}`) ?? []),
      this.#addressOf('lan', 4),
    ];
    if (site.dns && lan && own.length === 2)
      orLeaveOut(this.#leaveOut, root.place, 'the firewall’s name', () =>
        addHostRecords(site.dns!, root.place, [parseOwner(own.join('.'))], lan.address),
      );
    if (isOn(root.get('opnsense/kea/dhcp6/general'), 'enabled'))
      this.#leaveOut(
        root.get('opnsense/kea/dhcp6')!.place,
        'Kea’s DHCPv6',
        'Import the firewall’s kea-dhcp6.conf for it',
      );
    return site;
  }

  #addressOf(name: string, family: Family): ServerAddress | undefined {
    const [address = '', length] = ['ipaddr', 'subnet'].map((each) =>
      this.#root.text(`interfaces/${name}/${each}${family === 6 ? 'v6' : ''}`),
    );
    const isUsable =
      isAddress(address) &&
      familyOf(address) === family &&
      /^\d+$/.test(length ?? '') &&
      Number(length) <= bitsOf(family);
    return isUsable ? { address: parseAddress(address), prefixLength: Number(length), interface: name } : undefined;
  }

  #subnet(node: XmlNode, address: string, network: Network): void {
    const [root, site, { family }] = [this.#root, this.#site, network];
    const domain = node.text('domain') ?? root.text('system/domain');
    const servers = this.#resolver
      ? [address]
      : root.texts('system/dnsserver').filter((server) => familyOf(server) === family);
    const defaults =
      family === 4
        ? [
            ['routers', address],
            ['domain-name', domain],
            ['domain-name-servers', servers.join()],
          ]
        : [
            ['dns-servers', node.texts('dnsserver').join() || servers.join()],
            ['domain-list', node.text('domainsearchlist')?.replaceAll(';', ',') ?? domain],
            ['sntp-servers', node.texts('ntpserver').join()],
          ];
    const options = defaults.flatMap(([name, text]) =>
      text ? [at(node.place, () => optionValue(family, parseOption(family, name!, text)))] : [],
    );
    const flags = {
      'ping-clients': String(!isOn(node, 'disablepingcheck')),
      bootp: String(!isOn(node, 'ignorebootp')),
      'identify-by': isOn(node, 'ignoreclientuids') || isOn(node, 'ignoreuids') ? 'mac' : 'client-id',
    };
    const base = clientSettings([
      ...(family === 4
        ? Object.entries({ ...DEFAULTS, ...flags })
        : [['lease-time', node.text('defaultleasetime') ?? DEFAULTS['lease-time']] as const]),
      ...options,
    ]);
    if (family === 6) node.get('maxleasetime');
    const settings = family === 4 ? this.#within(base, node) : base;
    const hosts = node.all('staticmap').flatMap((each) => this.#host(each, network) ?? []);
    const own = anyOf(hosts.map((host) => isHost(host, family)));
    const pools = [node, ...node.all('pool')].flatMap((each): Pool[] => {
      const pool = poolOf(each.get('range'), family);
      const terms = {
        clients: clientsOf(each, own),
        clientSettings: each === node || family === 6 ? undefined : this.#within(settings, each),
      };
      if (each !== node) listUnread([each], UNREMARKABLE, this.#leaveOut);
      return pool ? [{ ...pool, ...terms }] : [];
    });
    const [prefixes, delegates] = [poolOf(node.get('prefixrange'), 6), Number(node.text('prefixrange/prefixlength'))];
    if (prefixes && delegates > 0 && delegates <= 128)
      pools.push({ ...prefixes, last: networkOf(addressFromBigInt(prefixes.last, 6), delegates).last, delegates });
    const naming = this.#namingOf(node, domain);
    site.subnets.push({ place: node.place, network, pools, clientSettings: settings, naming });
    for (const host of hosts) {
      site.hosts.push({ ...host, unpublished: !isOn(node, 'ddnsupdate') && host.addresses.length > 0 });
      if (this.#resolver?.namesHosts && host.hostName && domain)
        for (const each of host.addresses)
          orLeaveOut(this.#leaveOut, host.place, `the name of ${each}`, () =>
            addHostRecords(site.dns!, host.place, [parseOwner(`${host.hostName}.${domain}`)], each),
          );
    }
    if (this.#resolver && domain && (this.#resolver.namesHosts || this.#resolver.namesLeases))
      site.dns!.domains.push({ place: node.place, name: at(node.place, () => parseOwner(domain)) });
    listUnread([node], UNREMARKABLE, this.#leaveOut);
  }

  #within(outer: ClientSettings, node: XmlNode): ClientSettings {
    const { values, conditional } = overlay(outer, settingsOf(node, this.#root.name === 'pfsense', this.#leaveOut));
    return { values: new Map([...values].filter(([, value]) => value !== '')), conditional };
  }

  #namingOf(node: XmlNode, domain: string | undefined): Naming {
    const { place } = node;
    const written = (isOn(node, 'ddnsupdate') && node.text('ddnsdomain')) || domain;
    const name = written === undefined ? undefined : at(place, () => parseOwner(written));
    const primary =
      isOn(node, 'ddnsupdate') &&
      orLeaveOut(this.#leaveOut, place, 'ddnsdomainprimary', () => parseAddress(node.text('ddnsdomainprimary') ?? ''));
    if (!name || !primary)
      return { ...NO_NAMING, enabled: this.#resolver?.namesLeases ?? false, domain: name, overwrites: true };
    const [keyName, secret, algorithm = 'hmac-md5'] = [
      node.text('ddnsdomainkeyname'),
      node.text('ddnsdomainkey'),
      node.text('ddnsdomainkeyalgorithm') ?? node.text('ddnsdomainalgorithm'),
    ];
    const key = keyName && secret ? readKey(place, { name: keyName, algorithm, secret }, this.#leaveOut) : undefined;
    if (key) this.#site.keys.push(key);
    const servers = [{ address: primary, port: Number(node.text('ddnsdomainprimaryport') ?? 53) }];
    this.#site.zones.push({ name, servers, key: key?.name });
    return {
      ...NO_NAMING,
      enabled: true,
      domain: name,
      textMarks: true,
      clientsMayRegister: (node.text('ddnsclientupdates') ?? 'allow') === 'allow',
    };
  }

  #host(node: XmlNode, network: Network): ForeignHost | undefined {
    const host = orLeaveOut(this.#leaveOut, node.place, 'a static mapping', (): ForeignHost => {
      const [mac, clientId, duid, hostName] = ['mac', 'cid', 'duid', 'hostname'].map((name) => node.text(name));
      if (!(mac ?? clientId ?? duid)) throw new UserError('It has no MAC address, client identifier or DUID');
      const settings =
        network.family === 4
          ? this.#within(clientSettings(hostName ? [['send-host-name', hostName]] : []), node)
          : undefined;
      return {
        place: node.place,
        addresses: node
          .texts(network.family === 4 ? 'ipaddr' : 'ipaddrv6')
          .map((address) => parseAddress(address, network.family)),
        mac: mac && parseMac(mac),
        clientId: duid ? parseIdentifier(duid) : clientId && Buffer.from(clientId).toString('hex'),
        hostName,
        overridesName: true,
        clientSettings: settings,
      };
    });
    if (host) listUnread([node], UNREMARKABLE, this.#leaveOut);
    return host;
  }
}
