import { UserError } from '../../../base/errors.ts';
import { type ClientSettings, onlyWhen, overlayAll } from '../client-settings.ts';
import { type Condition, type SentValue, allOf, inClass } from '../conditions.ts';
import type { ForeignClass } from '../dhcp-site.ts';
import { type LeaveOut, orLeaveOut } from '../source.ts';
import { type Statement, declarationOf, lowerWords } from '../statements.ts';
import { BlockReader } from './blocks.ts';
import { sent } from './expressions.ts';
import { type Parameters, describe } from './parameters.ts';
import { bytesOf, constantOf } from './values.ts';

interface DeclaredClass {
  place: Statement;
  test?: Condition;
  /** What its subclasses are told apart by. */
  subject?: SentValue;
  /** It makes a subclass for any value. */
  spawns?: boolean;
  layers: ClientSettings[];
  subclasses: { place: Statement; value: Buffer; own: ClientSettings }[];
}

/** The classes and subclasses of a dhcpd.conf. Wherever one is declared, it takes clients from every subnet. */
export class DhcpdClasses {
  readonly #classes = new Map<string, DeclaredClass>();
  readonly #blocks: BlockReader;
  readonly #leaveOut: LeaveOut;

  constructor(blocks: BlockReader, leaveOut: LeaveOut) {
    this.#blocks = blocks;
    this.#leaveOut = leaveOut;
  }

  readClass(statement: Statement, outer: Parameters): void {
    const { name, block } = declarationOf(statement);
    const declared = this.#classes.get(name) ?? { place: statement, layers: [], subclasses: [] };
    this.#classes.set(name, declared);
    const isTest = ({ keyword }: Statement): boolean => keyword === 'match' || keyword === 'spawn';
    for (const each of block.filter(isTest)) {
      const second = lowerWords(each).at(1);
      const reader = this.#blocks.expression(each.words.slice(second === 'if' || second === 'with' ? 2 : 1));
      const read = <Result>(work: () => Result): Result | undefined =>
        orLeaveOut(this.#leaveOut, each, `the members of class ${name}`, work);
      if (second === 'if') declared.test = read(() => reader.wholeCondition()) ?? false;
      else {
        declared.subject = read(() => sent(reader.wholeData()));
        declared.spawns = each.keyword === 'spawn';
        if (!declared.subject) declared.test = false;
      }
    }
    declared.layers.push(
      this.#blocks.readSettings(
        statement,
        block.filter((each) => !isTest(each)),
        outer,
      ),
    );
  }

  readSubclass(statement: Statement, outer: Parameters): void {
    orLeaveOut(this.#leaveOut, statement, describe(statement), () => {
      const declared = this.#classes.get(statement.words.at(1)?.text ?? '');
      if (!declared) throw new UserError('Its class is not declared before it');
      const block = (statement.block ?? []).filter(({ keyword }) => keyword !== 'dynamic');
      declared.subclasses.push({
        place: statement,
        value: bytesOf(constantOf(statement, 2)),
        own: this.#blocks.readSettings(statement, block, outer),
      });
    });
  }

  /** Call it when all have been read. `membersOf` gives the test for a class's members. */
  finish(): { classes: ForeignClass[]; settings: ClientSettings; membersOf: (name: string) => Condition } {
    const members = new Map<string, Condition>();
    const classes: ForeignClass[] = [];
    const layers: ClientSettings[] = [];
    for (const [name, { place, test, subject, spawns, subclasses, layers: own }] of this.#classes)
      orLeaveOut(this.#leaveOut, place, `class ${name}`, () => {
        const listed = subject && (spawns ? subject.isPresent : subject.equals(subclasses.map(({ value }) => value)));
        const match = allOf([test ?? subject !== undefined, listed ?? true]);
        if (typeof match !== 'boolean') classes.push({ place, name, match });
        const isMember = typeof match === 'boolean' ? match : inClass(name);
        members.set(name, isMember);
        const ofSubclasses = subclasses.map((each) =>
          onlyWhen(subject?.equals([each.value]) ?? false, each.own, each.place, name),
        );
        // The first class that matches has the last word.
        layers.unshift(onlyWhen(isMember, overlayAll([...own, ...ofSubclasses]), place, name));
      });
    return { classes, settings: overlayAll(layers), membersOf: (name) => members.get(name) ?? false };
  }
}
