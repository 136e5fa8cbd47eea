const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
  ['s', 1],
] as const;

const numbers = new Intl.NumberFormat('en');
const moments = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
const times = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });

export function formatNumber(value: number): string {
  return numbers.format(value);
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${formatNumber(amount)} ${amount === 1 ? one : many}`;
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Exact, as the engine reads it: `1h30m`. */
export function formatDuration(seconds: number): string {
  let rest = seconds;
  const parts = UNITS.map(([unit, size]) => {
    const amount = Math.floor(rest / size);
    rest -= amount * size;
    return amount > 0 ? `${amount}${unit}` : '';
  });
  return parts.join('') || '0s';
}

/** Rough, in its largest unit: `3d`. */
export function formatSpan(ms: number): string {
  const seconds = Math.round(Math.abs(ms) / 1000);
  const [unit, size] = UNITS.find(([, unitSize]) => seconds >= unitSize) ?? UNITS[3];
  return `${Math.round(seconds / size)}${unit}`;
}

export function formatRelative(time: string | number, now: number): string {
  const ahead = new Date(time).getTime() - now;
  if (Math.abs(ahead) < 2000) return 'now';
  return ahead > 0 ? `in ${formatSpan(ahead)}` : `${formatSpan(ahead)} ago`;
}

export function formatMoment(time: string | number): string {
  return moments.format(new Date(time));
}

export function formatTimeOfDay(time: string | number): string {
  return times.format(new Date(time));
}

export function isReverseZone(name: string): boolean {
  return /\.(in-addr|ip6)\.arpa\.$/.test(name);
}

export function forwardFirst(zones: string[]): string[] {
  // The catalog zone is under "invalid" unless it has been renamed, and is the last that anyone looks for.
  const rank = (zone: string): number => (zone.endsWith('.invalid.') ? 2 : Number(isReverseZone(zone)));
  return zones.toSorted((one, other) => rank(one) - rank(other));
}

/** Reads what `formatDuration` writes. */
export function secondsOf(duration: string): number {
  const amountOf = (unit: string): number => Number(new RegExp(`(\\d+)${unit}`).exec(duration)?.[1] ?? 0);
  return UNITS.reduce((sum, [unit, size]) => sum + amountOf(unit) * size, 0);
}

export function serverName(server: string): string {
  return server === 'embedded' ? 'this server' : server;
}
