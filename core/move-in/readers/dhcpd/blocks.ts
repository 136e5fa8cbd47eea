import { isDeepStrictEqual } from 'node:util';
import { type ClientSettings, clientSettings, overlayAll, overlay, onlyWhen } from '../client-settings.ts';
import { type Condition, allOf, not, anyOf } from '../conditions.ts';
import { HostNames } from '../host-names.ts';
import { type LeaveOut, orLeaveOut } from '../source.ts';
import { type Word, type Statement, lowerWords } from '../statements.ts';
import { ExpressionReader, sent } from './expressions.ts';
import { DhcpdOptions } from './options.ts';
import { type Parameters, MINOR, describe, applyParameter } from './parameters.ts';
import { bytesOf } from './values.ts';

/** What one block sets by itself, and what is then in force inside it. */
export interface ReadBlock {
  own: ClientSettings;
  parameters: Parameters;
}

const ONLY_OF_SCOPES = ['ping-clients', 'bootp'];

/** Reads the parameters of a block in order, with its conditional statements. */
export class BlockReader {
  readonly options: DhcpdOptions;
  readonly #leaveOut: LeaveOut;

  constructor(names: HostNames, leaveOut: LeaveOut) {
    this.options = new DhcpdOptions(names, leaveOut);
    this.#leaveOut = leaveOut;
  }

  expression(words: Word[]): ExpressionReader {
    return new ExpressionReader(words, this.options.sentValue);
  }

  read(block: Statement[], outer: Parameters): ReadBlock {
    const parameters = { ...outer, naming: { ...outer.naming } };
    const layers: ClientSettings[] = [];
    // The tests of the branches so far in a chain of if and else.
    let earlier: Condition[] = [];
    for (const statement of block) {
      const { keyword } = statement;
      if (keyword === 'if') earlier = [];
      if (MINOR.test(lowerWords(statement).join(' ')))
        this.#leaveOut(statement, describe(statement), 'It concerns only how dhcpd itself ran', 'minor');
      else
        orLeaveOut(this.#leaveOut, statement, describe(statement), () => {
          if (/^(if|elsif|else)$/.test(keyword)) layers.push(this.#branch(statement, earlier, parameters));
          else if (keyword === 'switch') layers.push(...this.#cases(statement, parameters));
          else layers.push(clientSettings(applyParameter(statement, parameters, this.options)));
        });
    }
    const own = overlayAll(layers);
    return { own, parameters: { ...parameters, clientSettings: overlay(outer.clientSettings, own) } };
  }

  /** For a block that only some clients of a subnet get, where nothing but their settings can differ. */
  readSettings(place: Statement, block: Statement[], outer: Parameters): ClientSettings {
    const { own, parameters } = this.read(block, outer);
    const rest = (all: Parameters): unknown => ({
      ...all,
      clientSettings: undefined,
      naming: all.hasUpdateStyle && all.naming,
      deniesUnknown: all.deniesUnknown ?? false,
    });
    if (!isDeepStrictEqual(rest(parameters), rest(outer)))
      this.#leaveOut(
        place,
        `the naming or the permissions inside ${describe(place)}`,
        'Here they are the same for all clients of a subnet',
      );
    for (const key of ONLY_OF_SCOPES.filter(
      (each) => own.values.has(each) && own.values.get(each) !== (outer.clientSettings.values.get(each) ?? 'true'),
    ))
      this.#leaveOut(place, `${key} inside ${describe(place)}`, 'Here it is the same for all clients of a subnet');
    return own;
  }

  #branch(statement: Statement, earlier: Condition[], outer: Parameters): ClientSettings {
    const words = statement.words.slice(statement.keyword === 'else' ? 2 : 1);
    const block = statement.block ?? [];
    if (block.length > 0 && block.every((each) => MINOR.test(lowerWords(each).join(' '))) && words.length > 0) {
      // It only logs, so its test matters only to the branches after it.
      earlier.push(
        orLeaveOut(
          (place, what, why) => this.#leaveOut(place, what, why, 'minor'),
          statement,
          statement.keyword,
          () => this.expression(words).wholeCondition(),
        ) ?? false,
      );
      return this.read(block, outer).own;
    }
    const test = words.length === 0 || this.expression(words).wholeCondition();
    const when = allOf([...earlier.map(not), test]);
    earlier.push(test);
    return onlyWhen(when, this.readSettings(statement, block, outer), statement, `line-${statement.line}`);
  }

  #cases(statement: Statement, outer: Parameters): ClientSettings[] {
    const subject = sent(this.expression(statement.words.slice(2, -1)).wholeData());
    const steps = (statement.block ?? []).map(withoutLabels);
    const isUnlisted = not(subject.equals(steps.flatMap(({ labels }) => labels.flatMap((label) => label ?? []))));
    let reached: Condition = false;
    return steps.map(({ labels, step }) => {
      reached =
        step.keyword !== 'break' &&
        anyOf([reached, ...labels.map((label) => (label ? subject.equals([label]) : isUnlisted))]);
      return reached === false
        ? clientSettings()
        : onlyWhen(reached, this.readSettings(step, [step], outer), step, `line-${step.line}`);
    });
  }
}

/** A label has no ";" of its own, so it comes as part of the statement after it. `default` is undefined. */
function withoutLabels(statement: Statement): { labels: (Buffer | undefined)[]; step: Statement } {
  const labels: (Buffer | undefined)[] = [];
  let { words } = statement;
  while (words.length > 1 && /^(case|default:?)$/i.test(words[0].text)) {
    const isCase = words[0].text.toLowerCase() === 'case';
    labels.push(
      isCase
        ? bytesOf(words[1].kind === 'word' ? { kind: 'word', text: words[1].text.replace(/:$/, '') } : words[1])
        : undefined,
    );
    words = words.slice(isCase ? 2 : 1);
    if (words.at(0)?.text === ':') words = words.slice(1);
  }
  return { labels, step: { ...statement, words, keyword: words.at(0)?.text.toLowerCase() ?? '' } };
}
