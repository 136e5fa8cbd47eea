import { describeRequester } from '../../access/acl.ts';
import { verdictFields, withRemedies } from '../../access/zone-access.ts';
import type { Counter } from '../../base/metrics.ts';
import type { Context } from '../../service/context.ts';
import type { StoredRecord } from '../../store/changes.ts';
import { formatName } from '../../wire/dns/names.ts';
import { formatRecord } from '../../wire/dns/rdata.ts';
import { Rcode, rcodeName, typeName } from '../../wire/dns/types.ts';
import type { Update } from '../../wire/dns/update.ts';
import { isLogged, requesterFields } from '../dns-log.ts';
import type { Sender } from '../embedded.ts';
import type { UpdateResult } from './update-result.ts';

const UNMET_PREREQUISITE: number[] = [Rcode.NXDOMAIN, Rcode.YXDOMAIN, Rcode.NXRRSET, Rcode.YXRRSET];

/** Counts and logs what became of each update, as far as `log-settings` asks. */
export class UpdateLog {
  readonly #context: Context;
  readonly #accepted: Counter;
  readonly #refused: Counter;

  constructor(context: Context) {
    this.#context = context;
    this.#accepted = context.metrics.counter('dns_updates_total', 'Updates answered NOERROR');
    this.#refused = context.metrics.counter(
      'dns_updates_refused_total',
      'Updates refused, malformed or for another zone',
    );
  }

  record(update: Update, sender: Sender, result: UpdateResult): void {
    const { config, log } = this.#context;
    const { rcode, remedies, verdict, refused, delta, refreshed = [], ignored = [] } = result;
    const reason = withRemedies(result.reason, remedies);
    const zone = formatName(update.zone);
    const subject = (refused ?? update.operations.at(0) ?? update.prerequisites.at(0))?.owner;
    const lease = sender.author.source === 'dhcp' ? sender.author.name : undefined;
    const fields = {
      zone,
      ...requesterFields(sender),
      lease,
      name: subject && formatName(subject),
      rcode: rcodeName(rcode),
    };
    const lead = `Update of ${zone} from ${describeRequester(sender)}`;
    if (UNMET_PREREQUISITE.includes(rcode)) {
      if (isLogged(config, 'ddns'))
        log.info('update.prerequisite-unmet', `${lead} got ${fields.rcode}: ${reason}`, fields);
      return;
    }
    if (!delta) {
      this.#refused.add();
      const cause = { type: refused && typeName(refused.type), ...verdictFields({ ...verdict, remedies }) };
      log.warning('update.refused', `${lead} got ${fields.rcode}: ${reason}`, { ...fields, ...cause });
      return;
    }
    this.#accepted.add();
    if (ignored.length > 0) {
      const [{ operation, reason: why }] = ignored;
      const [name, type] = [formatName(operation.owner), typeName(operation.type)];
      const others = ignored.length > 1 ? ` (and ${ignored.length - 1} more)` : '';
      const message = `${lead} got NOERROR, but its entry for ${name} ${type}${others} was ignored: ${why}`;
      log.warning('update.ignored', message, { ...fields, name, type });
    }
    const details = (event: string, verb: string, records: StoredRecord[]): void => {
      for (const record of records) {
        log.info(event, `${verb} ${formatRecord(record)}`, {
          ...fields,
          name: formatName(record.owner),
          type: typeName(record.type),
        });
      }
    };
    if (delta.serials) {
      if (!isLogged(config, 'ddns')) return;
      const summary = `${fields.name}: ${delta.added.length} added, ${delta.removed.length} removed`;
      log.info('update.applied', `${lead} applied at ${summary}`, { ...fields, serial: delta.serials[1] });
      if (!isLogged(config, 'ddns-details')) return;
      details('update.record-removed', 'Removed', delta.removed);
      details('update.record-added', 'Added', delta.added);
    } else if (refreshed.length > 0) {
      if (!isLogged(config, 'ddns-refreshes')) return;
      log.info('update.refreshed', `${lead} refreshed ${fields.name}`, { ...fields, stamped: delta.marked.length });
      if (!isLogged(config, 'ddns-refreshes-details')) return;
      const isStamped = ({ data }: StoredRecord): boolean => delta.marked.some((record) => record.data === data);
      details('update.record-refreshed', 'Gave a new time stamp to', delta.marked);
      details(
        'update.record-refreshed',
        'Kept the time stamp of',
        refreshed.filter((record) => !isStamped(record)),
      );
    } else if (isLogged(config, 'ddns'))
      log.info('update.unchanged', `${lead} got NOERROR: ${reason}`, { ...fields, ...verdictFields({ remedies }) });
  }
}
