import { MINUTE } from '../base/clock.ts';
import { bareName, withoutRootDots } from '../base/prose.ts';
import { END_REASONS, type EndReason } from '../dhcp/leases/lease.ts';
import type { LogEntry, LogFields, LogLevel } from '../store/log.ts';

/** One thing that happened, with the log entries that tell of it. */
export interface ActivityEvent {
  /** That of its first entry. */
  id: number;
  time: string;
  /** The worst of its entries'. */
  level: LogLevel;
  text: string;
  steps: LogEntry[];
}

export const LOG_LEVELS = ['info', 'warning', 'error'] as const;

/** A lease's DNS updates follow it within this time, unless a server is down. */
const STEPS_WITHIN_MS = MINUTE;

/** Whether the entry starts an event, which the lease's DNS updates then belong to. */
function isCause({ event }: LogEntry): boolean {
  return event.startsWith('lease.');
}

function leaseOf({ event, fields }: LogEntry): LogFields[string] {
  return /^(lease|name|publish)\./.test(event) ? fields.address : fields.lease;
}

/** Oldest first, as the entries are. */
export function groupEntries(entries: readonly LogEntry[]): ActivityEvent[] {
  const groups: LogEntry[][] = [];
  /** By address and by client. */
  const latest = new Map<unknown, LogEntry[]>();
  for (const entry of entries) {
    const [lease, client] = [leaseOf(entry), isCause(entry) ? entry.fields.client : undefined];
    const open = latest.get(isCause(entry) ? client : lease);
    const group = open && belongsTo(open, entry) ? open : groups[groups.push([]) - 1];
    group.push(entry);
    for (const key of [lease, client]) if (key !== undefined) latest.set(key, group);
  }
  return groups.map((steps) => ({
    id: steps[0].id,
    time: steps[0].time,
    level: LOG_LEVELS.findLast((level) => steps.some((step) => step.level === level))!,
    text: withoutRootDots(describeSteps(steps)),
    steps,
  }));
}

/** The IPv4 and IPv6 leases of one device come and go as one event. */
function belongsTo(group: LogEntry[], entry: LogEntry): boolean {
  if (Math.abs(Date.parse(entry.time) - Date.parse(group[0].time)) > STEPS_WITHIN_MS) return false;
  if (!isCause(entry)) return true;
  return (
    group[0].event === entry.event &&
    group[0].fields.reason === entry.fields.reason &&
    !group.some((step) => leaseOf(step) === leaseOf(entry))
  );
}

function describeSteps(steps: LogEntry[]): string {
  const [{ event, message, fields }] = steps;
  const distinct = (wanted: string, field: string): string[] => [
    ...new Set(steps.filter((step) => step.event === wanted).map((step) => bareName(String(step.fields[field])))),
  ];
  const [addresses, published, removed] = [
    distinct(event, 'address'),
    distinct('name.published', 'name'),
    distinct('name.removed', 'name'),
  ];
  const who = String(fields.host ?? fields.client);
  const failure = steps.find(({ level }) => level !== 'info');
  const outcome = failure ? `, but ${published.length > 0 ? 'a DNS update failed' : 'its name is not in DNS'}` : '';
  if (event === 'lease.granted' || event === 'lease.registered')
    return failure === steps[0] ? message : `${who} joined: ${[...addresses, ...published].join(', ')}${outcome}`;
  if (event === 'lease.renamed')
    return `${fields.former} is now ${who}: ${[...addresses, ...published].join(', ')}${outcome}`;
  if (event === 'lease.ended' && fields.state === 'leased')
    return `${who} left: ${[...addresses, ...removed].join(', ')} (${END_REASONS[fields.reason as EndReason]})`;
  if (isCause(steps[0])) return message;
  const telling = failure ?? steps.findLast((step) => step.event.startsWith('name.')) ?? steps[0];
  // The rule that decided, and the remedy, would not fit on the line.
  return telling.fields.rule ? telling.message.split(`: ${telling.fields.rule}`)[0] : telling.message;
}
