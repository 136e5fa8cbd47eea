import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { SECOND } from '../../core/base/clock.ts';
import { computeDhcid } from '../../core/wire/dns/dhcid.ts';
import { reverseName } from '../../core/wire/dns/names.ts';
import { Client4, Client6, carrierTo, duidOf, macOf } from './dhcp-packets.ts';
import type { DnsTarget } from './dns-target.ts';
import type { TestEngine } from './engine.ts';
import { FORWARD, REVERSE, REVERSE6, recordsOn } from './publishing.ts';

export const MODEL_ZONES = [FORWARD, REVERSE, '100.51.198.in-addr.arpa.', REVERSE6];

const HOSTS = 12;
const LEASE_SECONDS = 180;
/** Few names and few addresses, so that both are fought over. */
const NAMES = ['pc', 'pc', 'board', 'tv', 'pc-2'];
const RELAYS = ['192.0.2.1', '198.51.100.1'];

export const MODEL_NETWORK = `
  policy default set dns-update-config=main
  policy default setLeaseTime ${LEASE_SECONDS}
  scope one create 192.0.2.0/24
  scope one addRange 192.0.2.10 192.0.2.14
  scope two create 198.51.100.0/24
  scope two addRange 198.51.100.10 198.51.100.14
  prefix six create 2001:db8:0:40::/64 range=2001:db8:0:40::10/125`;

/** Seeds for `npm test`, or the count in NAMEPLATE_MODEL_SEEDS. */
export function modelSeeds(preset: number) {
  return Array.from({ length: Number(process.env.NAMEPLATE_MODEL_SEEDS ?? preset) }, (_, index) => index + 1);
}

/** Mulberry32. */
export function seededRandom(seed: number) {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), seed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** A lease as its client knows it. */
interface Held {
  host: number;
  address: string;
  name: string;
  expires: number;
}

/** Simulated hosts, and what they have been told. Nothing here reads the engine's own idea of the leases. */
export class LeaseModel {
  readonly #engine: TestEngine;
  readonly #random: () => number;
  readonly #hosts;
  readonly #held = new Map<Client4 | Client6, Held>();
  granted = 0;

  constructor(engine: TestEngine, seed: number) {
    this.#engine = engine;
    this.#random = seededRandom(seed);
    const carry = carrierTo(engine);
    this.#hosts = Array.from({ length: HOSTS }, (_, host) => {
      const [mac, hostName] = [macOf(host), this.#pick(NAMES)];
      const v4 = new Client4(carry, { mac, hostName, relay: this.#pick(RELAYS) });
      return { host, v4, v6: new Client6(carry, { duid: duidOf(mac), hostName, relay: '2001:db8:0:40::1' }) };
    });
  }

  get live() {
    return [...this.#held.values()].filter(({ expires }) => expires > this.#engine.clock.now());
  }

  /** Does one thing at random; `mishap` spoils or mends the way to DNS. */
  async step(mishap: (random: () => number) => unknown) {
    const { host, v4, v6 } = this.#pick(this.#hosts);
    const client = this.#random() < 0.6 ? v4 : v6;
    const join = async (who: Client4 | Client6) => this.#note(host, who, await who.tryJoin());
    const isLive = (who: Client4 | Client6) => this.live.includes(this.#held.get(who)!);
    const roll = this.#random();
    if (roll < 0.3) await join(client);
    else if (roll < 0.4 && isLive(client)) {
      await client.renew();
      this.#note(host, client, client instanceof Client4 ? client.address : client.reply?.addresses[0]);
    } else if (roll < 0.52) {
      v4.settings.hostName = v6.settings.hostName = this.#pick(NAMES);
      for (const who of [v4, v6].filter(isLive)) await join(who);
    } else if (roll < 0.6) {
      v4.settings.relay = this.#pick(RELAYS);
      await join(v4);
    } else if (roll < 0.72 && isLive(client)) {
      await (client instanceof Client4 ? client.release(this.#held.get(client)!.address) : client.release());
      this.#held.delete(client);
    } else if (roll < 0.84) await this.#engine.clock.advance(Math.ceil(this.#random() * 20) * SECOND);
    else if (roll < 0.92) await mishap(this.#random);
    else if (roll < 0.93) await this.#engine.restart();
    else await sleep(this.#random() * 30);
  }

  /** Lets up to 40 seconds pass, until the engine has nothing left to do, with no help from an operator. */
  async settle() {
    const { clock } = this.#engine;
    // Exchanges whose replies were lost end only by their time-outs.
    await clock.advance(5 * SECOND);
    for (let seconds = 0; ; seconds++) {
      await this.#engine.engine.store.write({ source: 'system', name: 'test' }, () => undefined);
      await Promise.race([this.#engine.engine.publisher.idle(), sleep(2000)]);
      const pending = await this.#engine.run('dhcp pending');
      if (pending.pending + pending.failed === 0) return;
      if (seconds > 35) throw new Error(`Work is left: ${(await this.#engine.answer('dhcp pending')).text}`);
      await clock.advance(SECOND);
      await sleep(5);
    }
  }

  /** DNS must hold exactly the live leases' records, under names that the rules allow. */
  async verify(server: DnsTarget) {
    const records = await recordsOn(server, MODEL_ZONES);
    const { live } = this;
    const nameOf = (address: string) => records.find((line) => line.endsWith(`A ${address}`))?.split(' ')[0] ?? '';
    const markOf = ({ host, address }: Held, family = address.includes(':') ? 6 : 4) => {
      const mac = macOf(host);
      const identifier = Buffer.from(family === 6 ? duidOf(mac) : `01${mac.replaceAll(':', '')}`, 'hex');
      return computeDhcid(family === 6 ? 2 : 0, identifier, nameOf(address)).toString('base64');
    };
    const expected = new Set<string>();
    const holders = new Map<string, number>();
    for (const lease of live) {
      const { host, address } = lease;
      const name = nameOf(address);
      expect(name, `the name of ${address}`).toMatch(
        new RegExp(`^(${lease.name}(-[234])?|dhcp-[-\\w]+)\\.example\\.com\\.$`),
      );
      expect(holders.get(name) ?? host, `the holder of ${name}`).toBe(host);
      holders.set(name, host);
      const sibling = live.find((other) => other.host === host && other.name === lease.name)!;
      const stories = name === nameOf(sibling.address) ? '' : await this.#storiesOf([address, sibling.address]);
      expect(name, `the one name of host ${host}\n${stories}`).toBe(nameOf(sibling.address));
      // A dual-stack name bears the mark of whichever lease came first.
      const marks = [4, 6].map((family) => `${name} DHCID ${markOf(lease, family)}`);
      expected
        .add(`${name} ${address.includes(':') ? 'AAAA' : 'A'} ${address}`)
        .add(marks.find((line) => records.includes(line)) ?? marks[0])
        .add(`${reverseName(address)} PTR ${name}`)
        .add(`${reverseName(address)} DHCID ${markOf(lease)}`);
    }
    expect(records).toEqual([...expected].sort());
    return records;
  }

  async #storiesOf(addresses: string[]) {
    const lines = [];
    for (const address of addresses) {
      const story = await this.#engine.engine.publisher.storyOf(address);
      lines.push(...story.slice(-30).map(({ at, text }) => `${address} ${at} ${text}`));
    }
    return lines.join('\n');
  }

  #note(host: number, client: Client4 | Client6, address: string | undefined) {
    if (address === undefined) return;
    const others = this.live.filter((lease) => lease !== this.#held.get(client));
    expect(
      others.map((lease) => lease.address),
      'the addresses already leased',
    ).not.toContain(address);
    const expires = this.#engine.clock.now() + LEASE_SECONDS * SECOND;
    this.#held.set(client, { host, address, name: String(client.settings.hostName), expires });
    this.granted++;
  }

  #pick<Item>(items: Item[]) {
    return items[Math.floor(this.#random() * items.length)];
  }
}
