import { settingWords } from '../../command/setting-words.ts';
import { joinWords } from '../../command/words.ts';
import type { SetupField } from '../answers.ts';

export interface PlannedCommand {
  words: string[];
  /** As it would be typed. */
  line: string;
  /** The answer to correct if the command is refused. */
  field: SetupField;
}

/** Something allowed that the operator should know before going on. */
export interface Note {
  field: SetupField;
  text: string;
}

/** Attributes to set. One that is undefined is already as wanted. */
export type Settings = Record<string, string | undefined>;

export function ifDifferent(present: string | undefined, wanted: string | undefined): string | undefined {
  return (present ?? '') === (wanted ?? '') ? undefined : (wanted ?? '');
}

/** The list with the missing items after it, or undefined if none is missing. */
export function extended(present: string[], wanted: string[]): string | undefined {
  const missing = wanted.filter((item) => !present.includes(item));
  return missing.length > 0 ? [...present, ...new Set(missing)].join(',') : undefined;
}

/** A plan as it is written. */
export class PlanBuilder {
  readonly commands: PlannedCommand[] = [];
  readonly notes: Note[] = [];

  add(field: SetupField, ...words: string[]): void {
    this.commands.push({ words, line: joinWords(words), field });
  }

  /** Adds nothing if there is nothing to set. */
  set(field: SetupField, subject: string[], settings: Settings): void {
    const words = settingWords(settings);
    if (words.length > 0) this.add(field, ...subject, 'set', ...words);
  }

  /** Takes over another plan, all of which comes from one answer. */
  append(field: SetupField, { commands, notes }: PlanBuilder): void {
    this.commands.push(...commands.map((command) => ({ ...command, field })));
    for (const { text } of notes) this.note(field, text);
  }

  note(field: SetupField, text: string): void {
    this.notes.push({ field, text });
  }
}
