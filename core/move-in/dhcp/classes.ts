import { formatNetwork, type Network } from '../../base/ip.ts';
import { count } from '../../base/text.ts';
import { type Expression, formatExpression, joined } from '../../config/class-match/expression.ts';
import { parseExpression } from '../../config/class-match/parse.ts';
import { clientClassClass } from '../../config/classes/client.ts';
import { formatSpan } from '../../config/classes/dhcp-values.ts';
import type { Given } from '../../config/object-class.ts';
import { ImportPlan } from '../plan.ts';
import {
  type ConditionalSettings,
  type ClientSettings,
  type SettingValues,
  clientSettings,
} from '../readers/client-settings.ts';
import {
  compare,
  type Condition,
  isHost,
  KNOWN_CLASS,
  allOf,
  anyOf,
  KNOWN,
  not,
  inClass,
} from '../readers/conditions.ts';
import type { DhcpSite, ForeignClass, ForeignSubnet, Pool, ForeignHost } from '../readers/dhcp-site.ts';
import { type Place, orLeaveOut, IMPORT_LIMITS, errorAt } from '../readers/source.ts';
import { attributesOf } from './client-settings.ts';

/** So that one expression stays within its length. */
const MOST_CHARACTERS_OF_VALUES = 6000;
const ORDER_STEP = 10;
const HAS_MAC = compare('mac', 'present') as Expression;
const EVERYONE: Expression = { kind: 'or', operands: [HAS_MAC, { kind: 'not', operand: HAS_MAC }] };

/** In order of precedence. */
const LEVELS = ['host', 'pool', 'subnet'] as const;

/** Conditional settings that are the same in several places, or for several hosts. */
interface Group {
  level: (typeof LEVELS)[number];
  position: number;
  place: Place;
  label: string;
  when: Condition;
  given: Given;
  onlyIn: Set<string>;
  hosts: Condition[];
}

const texts = new WeakMap<Expression, string>();

function textOfCondition(when: Condition): string {
  if (typeof when === 'boolean') return String(when);
  if (!texts.has(when)) texts.set(when, formatExpression(when));
  return texts.get(when)!;
}

function keyOf({ when, values }: ConditionalSettings): string {
  return JSON.stringify([textOfCondition(when), ...values]);
}

/** Plans client classes: those that the old server had, and those that stand for its conditions. */
export class ClassPlanner {
  readonly #plan: ImportPlan;
  readonly #site: DhcpSite;
  readonly #groups = new Map<string, Group>();
  readonly #declared: Map<string, ForeignClass>;
  readonly #names = new Map<string, string>();
  /** The settings of a declared class that are the same everywhere, and so are its own. */
  readonly #own = new Map<string, Given>();
  #added = 0;
  #hasSubnets = false;

  constructor(plan: ImportPlan, site: DhcpSite) {
    this.#plan = plan;
    this.#site = site;
    this.#declared = new Map(site.classes.map((each) => [each.name, each]));
  }

  addSubnet({ network, clientSettings: settings, pools }: ForeignSubnet): void {
    this.#hasSubnets = true;
    this.#add('subnet', settings.conditional, formatNetwork(network));
    const inherited = settings.conditional.map(keyOf);
    for (const pool of pools.filter((each) => this.hasOwnConditions(each, settings))) {
      const { values, conditional } = pool.clientSettings!;
      const range = formatSpan({ ...pool, family: network.family });
      if (inherited.every((key, index) => index < conditional.length && key === keyOf(conditional[index])))
        this.#add('pool', conditional.slice(inherited.length), range);
      // A class comes before a range, so what the pool sets in spite of its subnet's conditions takes a class too.
      else
        this.#add(
          'pool',
          [
            { place: pool.place, label: 'pool', when: true, values: pick(values, settings.conditional) },
            ...conditional,
          ],
          range,
        );
    }
  }

  hasOwnConditions({ clientSettings: own }: Pool, subnet: ClientSettings): boolean {
    return own !== undefined && own.conditional.map(keyOf).join() !== subnet.conditional.map(keyOf).join();
  }

  /** Returns what is left for the host's reservation or client entry, which come before any class. */
  addHost(host: ForeignHost, home: Network | undefined): SettingValues {
    const { values, conditional } = host.clientSettings ?? clientSettings();
    const moved = host.network && host.addresses.length === 0 ? values : pick(values, conditional);
    if (moved.size === 0 && conditional.length === 0) return values;
    const family = home?.family ?? this.#site.subnets.at(0)?.network.family ?? 4;
    const layers = [{ place: host.place, label: 'hosts', when: true, values: moved }, ...conditional];
    this.#add('host', layers, home && formatNetwork(home), isHost(host, family));
    return new Map([...values].filter(([key]) => !moved.has(key) || key === 'action'));
  }

  /** Call it once, after everything has been added. */
  planClasses(): void {
    const groups = [...this.#groups.values()].sort(
      (one, other) => LEVELS.indexOf(one.level) - LEVELS.indexOf(other.level) || other.position - one.position,
    );
    const rest = groups.flatMap((group, index) => {
      const { when, onlyIn, level } = group;
      const isEverywhere = onlyIn.size === 0 || (level !== 'pool' && onlyIn.size === this.#site.subnets.length);
      const given = {
        ...group.given,
        order: String(ORDER_STEP * (index + 1)),
        ...(!isEverywhere && { 'only-in': [...onlyIn].join() }),
      };
      const name = typeof when !== 'boolean' && when.kind === 'class' ? when.name : undefined;
      if (name === undefined || level === 'host' || this.#own.has(name)) return { ...group, given };
      this.#own.set(name, given);
      return [];
    });
    // With no new subnet, the file has been imported before.
    const declared = this.#hasSubnets ? new Set([...this.#declared.keys(), ...this.#own.keys()]) : [];
    for (const name of declared) {
      const { place } = this.#declared.get(name) ?? groups[0];
      orLeaveOut(this.#plan.leaveOut, place, `class ${name === KNOWN_CLASS ? 'known' : name}`, () =>
        this.#nameOf(name, place),
      );
    }
    for (const { place, label, when, hosts, given } of rest)
      orLeaveOut(this.#plan.leaveOut, place, 'conditional settings', () =>
        this.#create(label, allOf([hosts.length === 0 || anyOf(hosts), when]), given, place),
      );
  }

  /** The attributes of a range that only these clients may use. */
  restrictionOf(clients: Expression, place: Place): Given {
    const given: Given = {};
    const [denied, required]: [string[], Expression[]] = [[], []];
    const classesOf = (condition: Condition): string[] => {
      const parts = typeof condition !== 'boolean' && condition.kind === 'or' ? condition.operands : [];
      if (parts.length > 0 && parts.every((part) => part.kind === 'class')) return parts.flatMap(classesOf);
      return [
        typeof condition !== 'boolean' && condition.kind === 'class'
          ? this.#nameOf(condition.name, place)
          : this.#create('clients', condition, {}, place),
      ];
    };
    for (const part of clients.kind === 'and' ? clients.operands : [clients]) {
      const serves = part === KNOWN ? 'known' : not(part) === KNOWN ? 'unknown' : undefined;
      if (serves && (given.serves ?? serves) === serves) given.serves = serves;
      else if (part.kind === 'not') denied.push(...classesOf(part.operand));
      else required.push(part);
    }
    if (denied.length > 0) given['deny-classes'] = [...new Set(denied)].join();
    if (required.length > 0) given['allow-classes'] = [...new Set(classesOf(allOf(required)))].join();
    return given;
  }

  #add(
    level: Group['level'],
    layers: (Omit<ConditionalSettings, 'when'> & { when: Condition })[],
    onlyIn: string | undefined,
    host?: Condition,
  ): void {
    for (const [position, { place, label, when, values }] of layers.entries()) {
      if (++this.#added > IMPORT_LIMITS.conditions)
        throw errorAt(
          place,
          `The subnets, pools and hosts have more than ${count(IMPORT_LIMITS.conditions, 'condition')} in all`,
        );
      const written = attributesOf(values);
      if (Object.keys(written).length === 0) continue;
      const key = JSON.stringify([level, position, textOfCondition(when), written, host && onlyIn]);
      const group = this.#groups.get(key) ?? {
        level,
        position,
        place,
        label,
        when,
        given: this.#plan.accept(clientClassClass, place, written),
        onlyIn: new Set(),
        hosts: [],
      };
      if (onlyIn) group.onlyIn.add(onlyIn);
      if (host !== undefined) group.hosts.push(host);
      if (Object.keys(group.given).length > 0) this.#groups.set(key, group);
    }
  }

  #nameOf(foreign: string, place: Place): string {
    if (!this.#names.has(foreign)) {
      const { hosts, subnets } = this.#site;
      const families = [...new Set(subnets.map(({ network }) => network.family))];
      const { name, match } = this.#declared.get(foreign) ?? {
        name: 'known',
        match: anyOf(hosts.flatMap((host) => families.map((family) => isHost(host, family)))),
      };
      this.#names.set(foreign, this.#create(name, match, this.#own.get(foreign) ?? {}, place));
    }
    return this.#names.get(foreign)!;
  }

  #create(label: string, condition: Condition, given: Given, place: Place): string {
    const resolve = (part: Expression): Expression => {
      if (part.kind === 'class') return inClass(this.#nameOf(part.name, place));
      if (part.kind === 'not') return { ...part, operand: resolve(part.operand) };
      if (part.kind !== 'comparison') return joined(part.kind, part.operands.map(resolve));
      if (part.values.length < 2 || formatExpression(part).length <= MOST_CHARACTERS_OF_VALUES) return part;
      const half = Math.ceil(part.values.length / 2);
      const halves = [part.values.slice(0, half), part.values.slice(half)];
      return joined(
        'or',
        halves.map((values) => inClass(this.#create(`${label}-part`, { ...part, values }, {}, place))),
      );
    };
    // A class with no tests has no members.
    if (condition === false) return this.#plan.createNamed(clientClassClass, label, given, place);
    const match = formatExpression(
      parseExpression(formatExpression(resolve(condition === true ? EVERYONE : condition))),
    );
    return this.#plan.createNamed(clientClassClass, label, { match, ...given }, place);
  }
}

/** The values whose keys some condition sets too. */
function pick(values: SettingValues, conditional: ConditionalSettings[]): SettingValues {
  return new Map([...values].filter(([key]) => conditional.some((each) => each.values.has(key))));
}
