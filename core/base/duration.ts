import { UserError, quote } from './errors.ts';

const UNIT_SECONDS: Record<string, number> = { w: 604_800, d: 86_400, h: 3600, m: 60, s: 1 };

/** Reads plain seconds, or units as in `1h30m` and `2W`. Returns seconds. */
export function parseDuration(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  if (!/^(\d+[wdhms])+\d*$/i.test(text)) {
    throw new UserError(`${quote(text)} is not a length of time; write seconds, or units as in 90s, 5m, 2h, 7d, 1w`);
  }
  let seconds = 0;
  for (const [, count, unit] of text.toLowerCase().matchAll(/(\d+)([wdhms]?)/g)) {
    seconds += Number(count) * UNIT_SECONDS[unit || 's'];
  }
  return seconds;
}

export function formatDuration(seconds: number): string {
  let text = '';
  let rest = Math.round(seconds);
  for (const unit of ['d', 'h', 'm', 's']) {
    const count = Math.floor(rest / UNIT_SECONDS[unit]);
    if (count > 0) text += `${count}${unit}`;
    rest -= count * UNIT_SECONDS[unit];
  }
  return text || '0s';
}
