import { UserError, quote } from '../../base/errors.ts';
import { formatEndpoint, parseAddress, parseEndpoint } from '../../base/ip.ts';
import { count } from '../../base/text.ts';
import { type Call, type Command, done } from '../../command/command.ts';
import { updateConfigClass, type UpdateConfig } from '../../config/classes/dhcp-dns-update.ts';
import { meets, rolesToChange } from '../../roles/permissions.ts';
import type { PublisherParts } from '../parts.ts';
import { EMBEDDED } from '../state/publication.ts';
import { formatAudit } from './audit-report.ts';
import { Audit } from './audit.ts';
import { formatConnectionReport, testConnection, type ConnectionReport } from './connection-test.ts';
import { formatPending, pendingReport } from './pending.ts';
import { retryNameCommand } from './retry-name.ts';

const DEFAULT_PENDING_ROWS = 20;
const DEFAULT_AUDIT_ROWS = 1000;
const MOST_ROWS = 10_000;

/** The result of `dhcp retry`. The work goes on in the background. */
export interface RetryResult {
  /** How many leases had work waiting. */
  retried: number;
}

/** The result of `dhcp forget`. */
export interface ForgetResult {
  /** How many removals were given up. */
  forgotten: number;
}

export function publishCommands(parts: PublisherParts): Command[] {
  const { scheduler, reconciler } = parts;
  const { tasks } = scheduler.backlog;
  return [
    {
      usage: 'dhcp pending [limit=N]',
      help: 'Lists the DNS updates that are waiting or have failed, by cause, with each remedy.',
      area: 'dhcp',
      runsOn: 'leader',
      read(call) {
        const report = pendingReport(parts, limitOf(call, DEFAULT_PENDING_ROWS));
        return { result: report, text: formatPending(report) };
      },
    },
    {
      usage: 'dhcp retry [ADDR]',
      help: 'Tries the waiting and failed DNS updates now, or those of one lease.',
      area: 'dhcp',
      write({ args }, changeset) {
        const address = args.length > 0 ? parseAddress(args[0]) : undefined;
        const retried = address === undefined ? tasks.size : Number(tasks.has(address));
        changeset.onCommit(() => void scheduler.retry(address));
        const text =
          retried > 0
            ? `Trying the DNS updates of ${count(retried, 'lease')} again.`
            : `No DNS updates are pending${address ? ` for ${address}` : ''}.`;
        return done(text, { retried } satisfies RetryResult);
      },
    },
    retryNameCommand(parts),
    {
      usage: 'dhcp forget SERVER',
      help: 'Discards the pending removals for a DNS server that is gone for good. SERVER is ADDR, ADDR:PORT or embedded.',
      area: 'dhcp',
      write({ args: [written] }, changeset) {
        const server = written.toLowerCase() === EMBEDDED ? EMBEDDED : formatEndpoint(parseEndpoint(written, 53));
        let forgotten = 0;
        for (const address of tasks.keys()) forgotten += reconciler.forget(changeset, address, server);
        if (forgotten === 0)
          throw new UserError(`No removals are pending on ${server}. "dhcp pending" lists those that are.`);
        return done(`Gave up ${count(forgotten, 'removal')}. The records may still be on ${server}.`, {
          forgotten,
        } satisfies ForgetResult);
      },
    },
    {
      usage: 'dhcp audit [-repair] [limit=N]',
      help: 'Compares the leases with what DNS answers. With -repair it fixes the records that are Nameplate’s own.',
      area: 'dhcp',
      write(call) {
        const options = { repair: call.flags.has('repair'), limit: limitOf(call, DEFAULT_AUDIT_ROWS) };
        return async () => {
          const audit = new Audit(parts, options);
          call.showProgress(() => audit.describeProgress());
          const report = await audit.run();
          return { result: report, text: formatAudit(report, options.repair) };
        };
      },
    },
    {
      usage: 'dhcp-dns-update NAME test',
      help: 'Tries each of the configuration’s servers and zones, with updates that leave nothing changed. With a keytab, it also chooses dns-client-identity.',
      area: 'dhcp',
      runsOn: 'leader',
      read(call) {
        const updateConfig = parts.context.config.require(updateConfigClass, call.name);
        return async () => {
          const report = await testConnection(parts, updateConfig);
          if (report.identity) await chooseIdentity(parts, call, updateConfig, report);
          return { result: report, text: formatConnectionReport(report) };
        };
      },
    },
  ];
}

/** What an operator has set stays, and a role that may only read changes nothing. */
async function chooseIdentity(
  { context: { config, store } }: PublisherParts,
  call: Call,
  { name, given }: UpdateConfig,
  report: ConnectionReport,
): Promise<void> {
  const command = `dhcp-dns-update ${name} set dns-client-identity=${report.identity}`;
  const finding = 'The server refuses DHCID records, as Samba does, and takes TXT records.';
  if ('dns-client-identity' in given || !meets(call.roles, rolesToChange(updateConfigClass))) {
    report.ok = false;
    report.notes.push(`${finding} Run "${command}".`);
    return;
  }
  await store.write(call.author, (changeset) =>
    config.update(changeset, updateConfigClass, name, { 'dns-client-identity': report.identity }),
  );
  report.notes.push(`${finding} The test has therefore set dns-client-identity=${report.identity}.`);
}

function limitOf({ options }: Call, defaultValue: number): number {
  const written = options.limit as string | undefined;
  if (written === undefined) return defaultValue;
  if (!/^\d+$/.test(written) || Number(written) > MOST_ROWS) {
    throw new UserError(`The limit ${quote(written)} is not a whole number from 0 to ${MOST_ROWS}`, 'limit');
  }
  return Number(written);
}
