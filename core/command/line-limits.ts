import { count } from '../base/text.ts';

/** Room for a 64 KB record in hex, or a long list. */
export const MAX_LINE_LENGTH = 1_000_000;
/** They are all held, parsed, until the batch commits. */
export const MAX_BATCH_LINES = 500_000;

export const LINE_TOO_LONG = `A command line may have at most ${count(MAX_LINE_LENGTH, 'character')}`;
export const TOO_MANY_LINES = `A batch may have at most ${count(MAX_BATCH_LINES, 'line')}`;
