import type { Context } from '../command/service.ts';
import type { Counter } from '../base/metrics.ts';
import { type Changeset, documentKind } from '../store/changes.ts';
import { formatName } from '../wire/dns/names.ts';
import type { StoryLine } from './claim.ts';
import { serverTitle } from './problems.ts';
import type { Placement } from './publication.ts';

const STORY = documentKind<string[]>('publication-story');
const ENTRIES_TOLD = 200;

/** Tells what the engine did: in each address's story, in the log and in the metrics. */
export class Narrator {
  readonly #context: Context;
  readonly #counters: Record<'published' | 'removed', Counter>;

  constructor(context: Context) {
    this.#context = context;
    this.#counters = {
      published: context.metrics.counter('names_published_total', 'Names of leases put into DNS.'),
      removed: context.metrics.counter('names_removed_total', 'Names of leases taken out of DNS.'),
    };
  }

  tell(changeset: Changeset, address: string, lines: string[]): void {
    if (lines.length > 0) changeset.note(STORY, address, lines);
  }

  announce(changeset: Changeset, event: 'published' | 'removed', address: string, { name, server }: Placement): void {
    changeset.onCommit(() => {
      this.#counters[event].add();
      const [verb, preposition] = event === 'published' ? ['Published', 'on'] : ['Removed', 'from'];
      const message = `${verb} ${formatName(name)} (${address}) ${preposition} ${serverTitle(server)}`;
      this.#context.log.info(`name.${event}`, message, { address, name, server });
    });
  }

  announceRenaming(changeset: Changeset, address: string, decision: string): void {
    changeset.onCommit(() => this.#context.log.info('name.conflict', `${address}: ${decision}`, { address }));
  }

  async storyOf(address: string): Promise<StoryLine[]> {
    const rows = await this.#context.store.history([STORY], address, ENTRIES_TOLD);
    return rows.flatMap(({ at, value }) => (JSON.parse(value!) as string[]).map((text) => ({ at, text })));
  }
}
