import type { Family } from '../../../base/ip.ts';
import { type ClientSettings, clientSettings, onlyWhen, overlayAll } from '../client-settings.ts';
import { type Condition, anyOf, inClass, KNOWN, not, compare } from '../conditions.ts';
import type { ForeignClass } from '../dhcp-site.ts';
import { type Place, type LeaveOut, orLeaveOut } from '../source.ts';
import { readClassTest } from './expressions.ts';
import { JsonNode } from './json.ts';
import { KeaOptions } from './options.ts';

const VENDOR_CLASS = 'VENDOR_CLASS_';

interface DeclaredClass {
  place: Place;
  members: Condition;
  settings: ClientSettings;
  /** It counts only in the subnets and pools that require it. */
  isOnlyIfRequired: boolean;
}

/** A server's `client-classes`. */
export class KeaClasses {
  readonly classes: ForeignClass[] = [];
  readonly #declared = new Map<string, DeclaredClass>();
  readonly #family: Family;
  /** The hosts whose reservations name each class. */
  readonly #assigned: Map<string, Condition[]>;

  constructor(family: Family, assigned: Map<string, Condition[]>) {
    this.#family = family;
    this.#assigned = assigned;
  }

  read(node: JsonNode, settings: ClientSettings, options: KeaOptions, leaveOut: LeaveOut): void {
    const [{ place }, name = '', test] = [node, node.text('name'), node.text('test')];
    const context = {
      family: this.#family,
      codeOf: (option: string) => options.codeOf(option),
      membersOf: this.membersOf,
    };
    const tested =
      test && orLeaveOut(leaveOut, place, `the members of class ${name}`, () => readClassTest(test, context));
    const match = anyOf([tested === '' ? false : (tested ?? false), this.membersOf(name)]);
    // The two servers may use one name for different classes.
    const unique = this.#family === 6 ? `${name}-v6` : name;
    if (typeof match !== 'boolean' && !this.#declared.has(name)) this.classes.push({ place, name: unique, match });
    const members = typeof match === 'boolean' ? match : inClass(unique);
    const isOnlyIfRequired = (node.flag('only-if-required') ?? node.flag('only-in-additional-list')) === true;
    if (!this.#declared.has(name))
      this.#declared.set(name, {
        place,
        members,
        isOnlyIfRequired,
        settings: name === 'DROP' ? clientSettings([['action', 'exclude']]) : settings,
      });
  }

  readonly membersOf = (name: string): Condition => {
    const declared = this.#declared.get(name);
    if (declared) return declared.members;
    if (name === 'ALL') return true;
    if (name === 'KNOWN' || name === 'UNKNOWN') return name === 'KNOWN' ? KNOWN : not(KNOWN);
    if (name.startsWith(VENDOR_CLASS))
      return compare('vendor-class', '=', [Buffer.from(name.slice(VENDOR_CLASS.length))]);
    return anyOf(this.#assigned.get(name) ?? []);
  };

  /** The first class to set something decides, and required classes come after the others. */
  settingsWith(required: string[]): ClientSettings {
    const usual = [...this.#declared].filter(([, each]) => !each.isOnlyIfRequired).map(([name]) => name);
    const layers = [...new Set([...usual, ...required])].flatMap((name) => {
      const declared = this.#declared.get(name);
      return declared ? onlyWhen(declared.members, declared.settings, declared.place, name) : [];
    });
    return overlayAll(layers.reverse());
  }
}
