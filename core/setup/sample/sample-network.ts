import { UserError } from '../../base/errors.ts';
import { formatEndpoint, formatNetwork, type Network, parseNetwork } from '../../base/ip.ts';
import { Mutex } from '../../base/mutex.ts';
import { bareName } from '../../base/prose.ts';
import { scopeClass } from '../../config/classes/scope.ts';
import { Classifier } from '../../dhcp/classifier.ts';
import type { LeaseRow } from '../../dhcp/commands/lease-rows.ts';
import { Profiles } from '../../dhcp/profiles.ts';
import { Topology } from '../../dhcp/topology.ts';
import type { Author, Changeset } from '../../store/changes.ts';
import { withColons } from '../../wire/dhcp/identifiers.ts';
import { reverseZoneOf } from '../../wire/dns/names.ts';
import { LOOPBACK, openLoopbackLink } from '../client/loopback-link.ts';
import type { SetupParts } from '../parts.ts';
import { isListening } from '../ports/port-check.ts';
import { Devices, sampleIdentities, STEADY_HOST } from './devices.ts';
import { createSample, hostIn, inTheWay, objectsOf, SAMPLE, SAMPLE_MARK } from './objects.ts';
import { openSpareDns } from './spare-dns.ts';

/** The result of `sample show`, which is null when there is no sample network. */
export interface SampleStatus {
  zone: string;
  subnet: string;
  scope: string;
  /** Both are on 127.0.0.1, and absent for a moment while it starts or stops. */
  dhcpPort?: number;
  dnsPort?: number;
  /** A command that looks up a device. */
  dig?: string;
}

interface Running {
  dhcpPort: number;
  spareDnsPort: number;
  resources: AsyncDisposableStack;
}

/** A network on loopback with simulated devices, beside whatever else is configured. It lasts until it is removed. */
export class SampleNetwork {
  readonly #parts: SetupParts;
  readonly #mutex = new Mutex();
  #running: Running | undefined;

  constructor(parts: SetupParts) {
    this.#parts = parts;
  }

  get #subnet(): Network | undefined {
    const mark = this.#parts.context.store.documents.get(SAMPLE_MARK, SAMPLE.name);
    return mark && parseNetwork(mark.subnet);
  }

  status(): SampleStatus | null {
    const subnet = this.#subnet;
    if (!subnet) return null;
    const status = { zone: bareName(SAMPLE.zone), subnet: formatNetwork(subnet), scope: SAMPLE.name };
    if (!this.#running) return status;
    const { dnsPort: usual } = this.#parts.existing;
    const isUsual = isListening(this.#parts, 'dns', formatEndpoint({ address: LOOPBACK, port: usual }));
    const dnsPort = isUsual ? usual : this.#running.spareDnsPort;
    const dig = `dig @${LOOPBACK} -p ${dnsPort} ${STEADY_HOST}.${status.zone}`;
    return { ...status, dhcpPort: this.#running.dhcpPort, dnsPort, dig };
  }

  /** Does nothing if it is there already. */
  create(changeset: Changeset): void {
    if (this.#subnet) return;
    if (!this.#keepsToItself(createSample(this.#parts, changeset)))
      throw inTheWay('a client entry or class would put its devices in another zone');
  }

  /** Brings the devices to life, if the network exists. Resolves once the first have their names. */
  resume(dhcpPort?: number): Promise<void> {
    return this.#mutex.take(() => this.#run(dhcpPort));
  }

  pause(): Promise<void> {
    return this.#mutex.take(() => this.#halt());
  }

  /** Resolves with whether there was anything to remove. */
  remove(author: Author): Promise<boolean> {
    return this.#mutex.take(async () => {
      const subnet = this.#subnet;
      if (!subnet) return false;
      await this.#halt();
      try {
        await this.#deleteObjects(subnet, author);
      } catch (error) {
        await this.#run();
        throw error;
      }
      return true;
    });
  }

  async #run(dhcpPort?: number): Promise<void> {
    const { context, dhcp, dns, signal } = this.#parts;
    const subnet = this.#subnet;
    if (!subnet || this.#running || signal.aborted) return;
    await using resources = new AsyncDisposableStack();
    const link = resources.use(await openLoopbackLink(dhcp, dhcpPort));
    const spare = resources.use(await openSpareDns(dns, [SAMPLE.zone, reverseZoneOf(subnet)]));
    const halting = new AbortController();
    const timing = { clock: context.clock, signal: AbortSignal.any([signal, halting.signal]) };
    const devices = new Devices(hostIn(subnet, 1), link.socket, timing);
    if (this.#keepsToItself(subnet)) await devices.settleIn();
    const life = devices
      .comeAndGo(() => this.#keepsToItself(subnet))
      .catch((error: unknown) => context.log.fault('Simulating devices', error));
    resources.defer(() => {
      halting.abort();
      return life;
    });
    this.#running = { dhcpPort: link.serverPort, spareDnsPort: spare.address().port, resources: resources.move() };
  }

  async #halt(): Promise<void> {
    const resources = this.#running?.resources;
    this.#running = undefined;
    await resources?.disposeAsync();
  }

  /** Whatever has been edited since, simulated devices must never get real addresses or write to a real zone. */
  #keepsToItself(subnet: Network): boolean {
    const { config } = this.#parts.context;
    const relay = hostIn(subnet, 1);
    const link = new Topology(config).linkOf([relay]);
    if (link.length !== 1 || link[0].name !== SAMPLE.name) return false;
    const profiles = new Profiles(config);
    return sampleIdentities(relay).every(({ mac }) => {
      const hex = mac.toString('hex');
      const { forward, reverse, zone } = profiles.profileOf(
        link[0],
        new Classifier(config).classify({ id: `01${hex}`, idKind: 'hardware', mac: hex }),
      );
      return forward?.name === SAMPLE.name && reverse === forward && zone?.value === SAMPLE.zone;
    });
  }

  async #deleteObjects(subnet: Network, author: Author): Promise<void> {
    const { config, store } = this.#parts.context;
    const runner = this.#parts.runner();
    // A packet that was on its way may still be waiting to become a lease.
    await store.write(author, () => undefined);
    const listed =
      config.get(scopeClass, SAMPLE.name) &&
      (await runner.run(['scope', SAMPLE.name, 'listLeases', 'state=all'], { author }));
    const leases = listed?.ok ? (listed.result as LeaseRow[]) : [];
    const objects = objectsOf(subnet).filter(([objectClass, name]) => config.get(objectClass, name));
    const answer = await runner.batch(
      [
        ...leases.map(({ address }) => ['lease', address, 'delete']),
        ...sampleIdentities(hostIn(subnet, 1)).map(({ mac }) => ['device', withColons(mac.toString('hex')), 'forget']),
        ...objects.map(([objectClass, name]) => [objectClass.name, name, 'delete']),
      ],
      { author },
    );
    if (!answer.ok) throw new UserError(`The sample network was not removed. ${answer.error}`);
    await store.write(author, (changeset) => changeset.put(SAMPLE_MARK, SAMPLE.name, undefined));
  }
}
