import { giveWay } from '../../base/pacing.ts';
import type { NamePublisher } from '../../publish/1-claim/name-claim.ts';
import type { Store } from '../../store/store.ts';
import type { Lease } from './lease.ts';
import { type SearchEntry, withLease, withName } from './search-entry.ts';

const PAGES_PER_TURN = 5;

/** An entry for each address that has a lease or a name, kept in step with both. */
export class SearchIndex {
  readonly #store: Store;
  readonly #publisher: NamePublisher;
  readonly #entries = new Map<string, SearchEntry>();
  #loading: Promise<void> | undefined;

  constructor(store: Store, publisher: NamePublisher) {
    this.#store = store;
    this.#publisher = publisher;
    publisher.onSummary((address, summary) =>
      this.#set(address, withName(this.#entries.get(address), address, summary)),
    );
  }

  setLease(address: string, lease: Lease | undefined): void {
    this.#set(address, withLease(this.#entries.get(address), address, lease));
  }

  /** Reads the stored names, once. No client needs them, so the server does not wait for that at its start. */
  loadNames(): Promise<void> {
    return (this.#loading ??= this.#load());
  }

  /** The iterator stays valid while entries come and go. */
  async entries(): Promise<MapIterator<SearchEntry>> {
    await this.loadNames();
    return this.#entries.values();
  }

  async #load(): Promise<void> {
    let pages = 0;
    for (const page of this.#publisher.summaries()) {
      for (const [address, summary] of page) this.#set(address, withName(this.#entries.get(address), address, summary));
      if (++pages % PAGES_PER_TURN === 0) await giveWay();
      if (this.#store.closed) return;
    }
  }

  #set(address: string, entry: SearchEntry | undefined): void {
    if (entry === undefined) this.#entries.delete(address);
    else this.#entries.set(address, entry);
  }
}
