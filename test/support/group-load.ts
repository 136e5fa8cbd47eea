import { setTimeout as sleep } from 'node:timers/promises';
import { type Machine, type TestGroup, convergedStates } from './group.ts';

const MOST_OPERATIONS = 20_000;
const PAUSE_MS = 40;

/** Updates and leases against a group, with a record of all that was acknowledged. */
export class GroupLoad {
  /** When each operation was acknowledged. */
  readonly times = { update: [] as number[], lease: [] as number[] };
  readonly #group: TestGroup;
  readonly #random: () => number;
  /** By name, the texts of the updates that were told that the name was free. */
  readonly #winners = new Map<string, string[]>();
  readonly #leases: { index: number; address: string }[] = [];
  readonly #underWay = new Set<Promise<unknown>>();
  #last = 0;
  #running: Promise<void> | undefined;
  #isStopping = false;

  constructor(group: TestGroup, random: () => number) {
    [this.#group, this.#random] = [group, random];
  }

  start() {
    this.#isStopping = false;
    this.#running = this.#run();
  }

  async stop() {
    this.#isStopping = true;
    await this.#running;
    await Promise.all(this.#underWay);
  }

  /** Sends each of these members an update that asks for the same name, provided that it is free. */
  race(machines: Machine[], name = `race${++this.#last}`) {
    const attempt = async (machine: Machine) => {
      const rcode = await this.#group.update(machine, [`nxdomain ${name}`, `add ${name} 60 TXT ${machine.address}`]);
      if (rcode !== 'NOERROR') return;
      this.#winners.set(name, [...(this.#winners.get(name) ?? []), machine.address]);
      this.times.update.push(performance.now());
    };
    return Promise.all(machines.map(attempt));
  }

  /** What the acknowledgements alone show to be wrong. */
  contradictions(): string[] {
    const holders = Map.groupBy(this.#leases, ({ address }) => address);
    return [
      ...[...this.#winners].flatMap(([name, texts]) =>
        texts.length > 1 ? `${texts.length} updates took ${name}` : [],
      ),
      ...[...holders].flatMap(([address, leases]) => (leases.length > 1 ? `${address} was leased twice` : [])),
    ];
  }

  /** Everything that is wrong, once the members have caught up with each other. */
  async violations(): Promise<string[]> {
    const { machines } = this.#group;
    const states = await convergedStates(machines);
    const found = this.contradictions();
    for (const [place, state] of states.entries()) {
      const { address } = machines[place];
      if (JSON.stringify(state) !== JSON.stringify(states[0])) found.push(`${address} differs from the first member`);
      const records = new Set(
        state.records.map((row) => JSON.parse(row)).map(([, owner, , , text]) => `${owner} ${text}`),
      );
      for (const [name, [text]] of this.#winners)
        if (!records.has(`${name}.example.com. "${text}"`)) found.push(`${address} lost the update of ${name}`);
      const leased = await machines[place].run('lease list state=leased');
      const leases = new Set(leased.map((lease: any) => `${lease.address} ${lease.hostName}`));
      for (const { index, address: given } of this.#leases) {
        if (!leases.has(`${given} pc${index}`)) found.push(`${address} lost the lease of ${given}`);
        if (!records.has(`pc${index}.example.com. ${given}`)) found.push(`${address} lacks the name of ${given}`);
      }
    }
    return found;
  }

  async #run() {
    const { machines } = this.#group;
    const some = () => machines.filter(() => this.#random() < 0.6);
    for (let sent = 0; !this.#isStopping && sent < MOST_OPERATIONS; sent++, await sleep(PAUSE_MS)) {
      const operation = Promise.all([this.race(some()), this.#lease(++this.#last, some())]);
      this.#underWay.add(operation);
      void operation.then(() => this.#underWay.delete(operation));
    }
  }

  async #lease(index: number, via: Machine[]) {
    const address = await this.#group.client4(index, via).tryJoin();
    if (!address) return;
    this.#leases.push({ index, address });
    this.times.lease.push(performance.now());
  }
}

/** The longest time without an acknowledgement. */
export function longestGap(times: number[]): number {
  return Math.max(...times.slice(1).map((time, index) => time - times[index]));
}
