import type { Counter } from '../../base/metrics.ts';
import type { Context } from '../../service/context.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { formatName } from '../../wire/dns/names.ts';
import type { HistoryLine } from '../1-claim/name-claim.ts';
import { serverTitle } from './problems.ts';
import type { PublishedRecord } from './publication.ts';

const HISTORY = documentKind<string[]>('publication-story', { journal: 'leases' });
const ENTRIES_SHOWN = 200;
/** Most lines begin with these words, which are stored as one character. A change to either needs a migration. */
const [USUAL_START, SHORT_START] = ['Asked Nameplate’s own DNS server', '\t'];

/** Tells what the update engine did: in each address's history, in the log and in the metrics. */
export class UpdateHistory {
  readonly #context: Context;
  readonly #counters: Record<'published' | 'removed', Counter>;

  constructor(context: Context) {
    this.#context = context;
    this.#counters = {
      published: context.metrics.counter('names_published_total', 'Names of leases put into DNS.'),
      removed: context.metrics.counter('names_removed_total', 'Names of leases taken out of DNS.'),
    };
  }

  append(changeset: Changeset, address: string, lines: string[]): void {
    const short = lines.map((line) => withStart(line, USUAL_START, SHORT_START));
    if (lines.length > 0) changeset.note(HISTORY, address, short);
  }

  logChange(
    changeset: Changeset,
    event: 'published' | 'removed',
    address: string,
    { name, server }: PublishedRecord,
  ): void {
    changeset.onCommit(() => {
      this.#counters[event].add();
      const [verb, preposition] = event === 'published' ? ['Published', 'on'] : ['Removed', 'from'];
      const message = `${verb} ${formatName(name)} (${address}) ${preposition} ${serverTitle(server)}`;
      this.#context.log.info(`name.${event}`, message, { address, name, server });
    });
  }

  logRenaming(changeset: Changeset, address: string, decision: string): void {
    changeset.onCommit(() => this.#context.log.info('name.conflict', `${address}: ${decision}`, { address }));
  }

  async historyOf(address: string): Promise<HistoryLine[]> {
    const rows = await this.#context.store.history(HISTORY, address, ENTRIES_SHOWN);
    return rows.flatMap(({ at, value }) =>
      (JSON.parse(value!) as string[]).map((line) => ({ at, text: withStart(line, SHORT_START, USUAL_START) })),
    );
  }
}

function withStart(line: string, from: string, to: string): string {
  return line.startsWith(from) ? to + line.slice(from.length) : line;
}
