import type { PeriodRow } from '../../../core/api/contract.ts';
import { bareName } from '../../../core/base/prose.ts';
import type { StoryEvent } from '../../components/History.svelte';

const END_WORDS: Partial<Record<NonNullable<PeriodRow['ended']>, string>> = {
  released: 'released',
  expired: 'expired',
  declined: 'declined',
  freed: 'ended by an operator',
  blocked: 'blocked',
  forgotten: 'forgotten',
};

export function describeEnd({ ended }: PeriodRow): string {
  return ended ? (END_WORDS[ended] ?? ended.replaceAll('-', ' ')) : '';
}

/** The beginning and the end of each period, newest first. */
export function storyOf(periods: PeriodRow[]): StoryEvent[] {
  const events = periods.flatMap((period) => {
    const { address, name, start, end } = period;
    const what = name ? `the name ${bareName(name)} for ${address}` : `the address ${address}`;
    const cause = describeEnd(period);
    return [
      { at: start, text: `Got ${what}` },
      ...(end ? [{ at: end, text: `Lost ${what}${cause && ` (${cause})`}` }] : []),
    ];
  });
  return events.sort((one, other) => one.at.localeCompare(other.at)).reverse();
}
