import { UserError } from '../../../base/errors.ts';
import { parseAddress, familyOf, parseNetwork, isAddress, formatEndpoint } from '../../../base/ip.ts';
import { type Name, reverseZonesOver, parseOwner, ROOT } from '../../../wire/dns/names.ts';
import { type ForeignDns, addHostRecords } from '../dhcp-site.ts';
import type { Place } from '../source.ts';
import type { Directive } from './directives.ts';

export const NAME_SETTERS =
  /^(server|local|rev-server|address|host-record|cname|srv-host|txt-record|mx-host|ptr-record)$/;

/** Reads what dnsmasq answers for in DNS, and where it forwards. */
export class NameReader {
  readonly dns: ForeignDns = { upstreams: [], domains: [], records: [] };
  readonly #domain: Name | undefined;
  readonly #addresses = new Map<string, string>();

  constructor(domain: Name | undefined) {
    this.#domain = domain;
  }

  /** The IPv4 address that a hosts file gives the name. */
  readonly addressOf = (name: string): string | undefined => this.#addresses.get(name.toLowerCase());

  /** A line of a hosts file. */
  addHost(place: Place, [address, ...names]: string[]): void {
    const parsed = parseAddress(address);
    // These lines are about the old server itself.
    if (parsed === '127.0.1.1' || /^(localhost|ip6-)/i.test(names.at(0) ?? '')) return;
    for (const name of names) if (familyOf(parsed) === 4) this.#addresses.set(name.toLowerCase(), parsed);
    addHostRecords(
      this.dns,
      place,
      names.map((name) => this.#qualified(name)),
      parsed,
    );
  }

  read(directive: Directive): void {
    const { name, values } = directive;
    const [first = '', second = '', ...rest] = values;
    const add = (owner: string, type: string, ...data: string[]): void =>
      void this.dns.records.push({ place: directive, name: this.#qualified(owner), type, data });
    if (name === 'server' || name === 'local' || name === 'address') this.#byDomain(directive);
    else if (name === 'rev-server')
      for (const domain of reverseZonesOver(parseNetwork(first))) this.#forward(directive, domain, second);
    else if (name === 'host-record')
      for (const address of values.filter((value) => isAddress(value)))
        this.addHost(directive, [
          address,
          ...values.filter((value) => value && !isAddress(value) && !/^\d+$/.test(value)),
        ]);
    else if (name === 'cname') {
      const names = values.filter((value) => !/^\d+$/.test(value));
      for (const alias of names.slice(0, -1)) add(alias, 'CNAME', this.#qualified(names.at(-1)!));
    } else if (name === 'srv-host')
      add(
        /^_[^.]*\._[^.]*$/.test(first) ? `${first}.${this.#domain ?? ''}` : first,
        'SRV',
        rest.at(1) ?? '0',
        rest.at(2) ?? '0',
        rest.at(0) ?? '1',
        parseOwner(second || ROOT),
      );
    else if (name === 'mx-host' && second) add(first, 'MX', rest.at(0) ?? '1', this.#qualified(second));
    else if (name === 'ptr-record' && second) add(first, 'PTR', parseOwner(second));
    else if (name === 'txt-record')
      add(first, 'TXT', ...values.slice(1).map((text) => `"${text.replace(/["\\]/g, '\\$&')}"`));
    else throw new UserError('It names no target');
  }

  /** Nameplate's clients find a name of one label through the domain that they search. */
  #qualified(name: string): Name {
    return parseOwner(name, name.includes('.') || `${name}.` === this.#domain ? ROOT : this.#domain);
  }

  #byDomain(directive: Directive): void {
    const parts = directive.values.join().split('/');
    const target = parts.pop()!;
    if (parts.length === 0 && directive.name === 'server') return this.#forward(directive, ROOT, target);
    if (parts.length < 2 || parts.slice(1).some((part) => part === '' || part.includes('#') || part.includes('*')))
      throw new UserError('Only named domains can be carried over');
    for (const domain of parts.slice(1).map((part) => parseOwner(part.replace(/^\./, '')))) {
      if (target !== '' && directive.name !== 'address') this.#forward(directive, domain, target);
      else this.dns.domains.push({ place: directive, name: domain, isLocal: true });
      if (target === '' || directive.name !== 'address') continue;
      const address = target === '#' ? '0.0.0.0' : parseAddress(target);
      for (const name of [domain, `*.${domain}`])
        this.dns.records.push({
          place: directive,
          name,
          type: familyOf(address) === 4 ? 'A' : 'AAAA',
          data: [address],
        });
    }
  }

  #forward(place: Place, domain: Name, target: string): void {
    const [, address, port = '53'] = /^([^#@]*)(?:#(\d+))?(?:@.*)?$/s.exec(target) ?? [];
    if (!address) throw new UserError('It names no server');
    this.dns.upstreams.push({
      place,
      domain,
      server: formatEndpoint({ address: parseAddress(address), port: Number(port) }),
    });
  }
}
