import { withoutRootDots } from '../base/prose.ts';
import { type Call, type Command, done } from '../command/command.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import { dnsClass } from '../config/classes/dns.ts';
import { ANY_ROLE } from '../config/roles.ts';
import { choice, integer, parseValue } from '../config/value-types.ts';
import type { Finding } from '../service/finding.ts';
import type { LogEntry, LogLevel } from '../store/log.ts';
import { type ActivityEvent, groupEntries, LOG_LEVELS } from './activity.ts';
import type { EngineState } from './engine-state.ts';
import { describeStatus, statusOf } from './status.ts';

/** The commands that concern the engine as a whole. */
export function engineCommands(engine: EngineState): Command[] {
  const reload = (usage: string, subject?: Command['subject']): Command => ({
    usage,
    subject,
    help: 'Retries any port that failed to open. Changes apply at once, so they need no reload.',
    area: 'server',
    runsOn: 'both',
    write: () => done('Nothing to reload: changes apply at once'),
  });
  return [
    reload('reload'),
    reload('dns reload', dnsClass),
    reload('dhcp reload', dhcpClass),
    {
      usage: 'status',
      help: 'Shows whether all is well, where the servers listen, and how much they hold. With --json it gives every counter.',
      area: 'server',
      roles: ANY_ROLE,
      read() {
        const status = statusOf(engine);
        return { result: status, text: describeStatus(engine, status) };
      },
    },
    {
      usage: 'check',
      help: 'Lists the settings and conditions that are likely to cause trouble, and says how to fix each one.',
      area: 'server',
      roles: ANY_ROLE,
      read() {
        const findings = engine.check();
        return { result: findings, text: findings.map(describeFinding).join('\n') || 'Nothing to warn of' };
      },
    },
    {
      usage: 'log [SEARCH] [limit=N] [level=LEVEL]',
      help: 'Shows the latest entries of the activity log, 50 by default. level=warning leaves out routine ones.',
      area: 'server',
      roles: ANY_ROLE,
      read(call) {
        const entries = latestMatching(call, engine.log.recent(), ({ event, message }) => `${event} ${message}`);
        return { result: entries, text: entries.map(describeEntry).join('\n') };
      },
    },
    {
      usage: 'activity [SEARCH] [limit=N] [level=LEVEL]',
      help: 'Shows the same log with one line for each event, such as a device that joins and gets its name.',
      area: 'server',
      roles: ANY_ROLE,
      read(call) {
        const textOf = ({ text, steps }: ActivityEvent): string =>
          [text, ...steps.map(({ event, message }) => `${event} ${message}`)].join('\n');
        const events = latestMatching(call, groupEntries(engine.log.recent()), textOf);
        const lines = events.map(
          ({ time, level, text }) => `${time} ${level === 'info' ? '' : `${level}: `}${text.replace(/\p{Cc}/gu, ' ')}`,
        );
        return { result: events, text: lines.join('\n') };
      },
    },
  ];
}

function latestMatching<Item extends { level: LogLevel }>(
  { args, options }: Call,
  items: readonly Item[],
  textOf: (item: Item) => string,
): Item[] {
  const search = args.at(0)?.toLowerCase() ?? '';
  const least = LOG_LEVELS.indexOf(parseValue(choice(LOG_LEVELS), options.level ?? 'info'));
  return items
    .filter(
      (item) =>
        LOG_LEVELS.indexOf(item.level) >= least && (search === '' || textOf(item).toLowerCase().includes(search)),
    )
    .slice(-parseValue(integer(1, 10_000), options.limit ?? '50'));
}

function describeFinding({ problem, remedy, command }: Finding): string {
  return `${withoutRootDots(`${problem}\n    ${remedy}`)}${command ? `\n    ${command}` : ''}`;
}

export function describeEntry({ time, level, event, message }: LogEntry): string {
  return `${time} ${level} ${event} ${message.replace(/\p{Cc}/gu, ' ')}`;
}
