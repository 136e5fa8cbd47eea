import type { Statement } from 'better-sqlite3';
import type { Name } from '../wire/dns/names.ts';
import type { PeriodChange } from './changes.ts';
import type { Connection } from './database.ts';
import type { SqlThread, SqlValue } from './sql-thread.ts';
import type { Transaction, Write } from './transaction.ts';

/** A stretch of time in which one client had an address, or had a name for that address. */
export interface Period {
  address: string;
  /** Null for the lease itself. */
  name: Name | null;
  /** The client identifier, DUID or DHCID, in hex. */
  client: string;
  mac: string | null;
  /** The lease's host name, before any conflict. */
  host: string | null;
  began: number;
  /** Null while it lasts. */
  ended: number | null;
  /** Why a lease ended. */
  reason: string | null;
}

export type PeriodQuery =
  | { address: string }
  | { mac: string }
  | { client: string }
  /** Only the leases that had no name in DNS. */
  | { host: string }
  | { name: Name }
  /** Every name that starts with this, which ends in a dot. */
  | { namePrefix: string };

/** All the leases of one client, with the address and host name of the latest. */
export interface Sighting extends Pick<Period, 'client' | 'mac' | 'address' | 'host'> {
  first: number;
  last: number;
}

/** Bounds the time that a search for sightings takes. */
const MOST_PERIODS_SIGHTED = 1_000_000;

/** About 3 GB. It bounds the disk that a flood of short leases can take. */
export const MOST_PERIODS = 20_000_000;
const TRIMMED_AT_ONCE = 2000;
const IS_OPEN = 'address = ? AND ended IS NULL AND name IS ?';
const HAD_NAME = `EXISTS (
  SELECT 1 FROM lease_history AS named WHERE named.address = lease_history.address AND +named.name NOT NULL
    AND (named.began = lease_history.began
      OR (named.began < coalesce(lease_history.ended, 1e16) AND coalesce(named.ended, 1e16) > lease_history.began)))`;

/**
 * Who had each address and each name, and when. A renewal adds nothing. Only addresses have an index: names come in no
 * order, so an index of them would cost each lease another page of the write-ahead log.
 */
export class LeaseHistory {
  readonly #reader: SqlThread;
  readonly #findOpen: Statement<[string, Name | null]>;
  readonly #insert: Write<SqlValue[]>;
  readonly #close: Write<SqlValue[]>;
  readonly #closeOthers: Write<SqlValue[]>;
  readonly #trim: Write<[number]>[];

  constructor(database: Connection, transaction: Transaction, reader: SqlThread) {
    this.#reader = reader;
    this.#findOpen = database.prepare<[string, Name | null]>(`SELECT 1 FROM lease_history WHERE ${IS_OPEN}`).pluck();
    this.#insert = transaction.prepare(
      'INSERT INTO lease_history (address, name, client, mac, host, began) VALUES (?, ?, ?, ?, ?, ?)',
    );
    this.#close = transaction.prepare(`UPDATE lease_history SET ended = max(began, ?), reason = ? WHERE ${IS_OPEN}`);
    this.#closeOthers = transaction.prepare(
      `UPDATE lease_history SET ended = max(began, ?) WHERE ${IS_OPEN} AND client != ?`,
    );
    this.#trim = ['ended < ?', '+ended NOT NULL AND id <= (SELECT max(id) FROM lease_history) - ?'].map((isOld) =>
      transaction.prepare(
        `DELETE FROM lease_history WHERE id IN (SELECT id FROM lease_history WHERE ${isOld} LIMIT ${TRIMMED_AT_ONCE})`,
      ),
    );
  }

  /** For the store alone; everyone else writes through a changeset. Returns how many periods changed. */
  apply(change: PeriodChange, at: number): number {
    if (change.step === 'trim') return this.#trim[0](change.before).changes + this.#trim[1](MOST_PERIODS).changes;
    const { address } = change;
    switch (change.step) {
      case 'begin':
        if (this.#findOpen.get(address, change.name)) return 0;
        return this.#insert(address, change.name, change.client, change.mac, change.host, at).changes;
      case 'end':
        return this.#close(Math.min(at, change.noLaterThan ?? at), change.reason ?? null, address, change.name).changes;
      case 'pass-on':
        return this.#closeOthers(at, address, change.name, change.client).changes;
    }
  }

  /** The newest periods that match any query and overlap the time from `from` to `to`, oldest first. */
  async find(queries: PeriodQuery[], from: number, to: number, limit: number): Promise<Period[]> {
    const conditions = queries.map(conditionOf);
    const matches = conditions.map(([sql]) => `(${sql})`).join(' OR ');
    const periods = await this.#reader.all<Period>(
      `SELECT * FROM lease_history WHERE (${matches}) AND began <= ? AND (+ended IS NULL OR +ended > ?)
       ORDER BY +began DESC, +id DESC LIMIT ?`,
      [...conditions.flatMap(([, ...parameters]) => parameters), to, from, limit],
    );
    return periods.reverse();
  }

  /**
   * One for each client, or for those with these MAC addresses or identifiers. `forgotten` has, by either, the time up
   * to which a client's periods do not count.
   */
  async sightings(forgotten: Record<string, number>, of?: string[]): Promise<Sighting[]> {
    const wanted = '(SELECT value FROM given, json_each(given.wanted))';
    // One JSON text crosses between threads far faster than many rows.
    const [{ json }] = await this.#reader.all<{ json: string }>(
      `WITH given AS MATERIALIZED (SELECT ? AS forgotten, ? AS wanted),
       forgotten AS MATERIALIZED (SELECT key, value FROM given, json_each(given.forgotten)),
       clients AS (
         SELECT client, mac, min(began) AS first, max(coalesce(ended, began)) AS last, max(id) AS latest
         FROM lease_history LEFT JOIN forgotten ON key = coalesce(mac, client)
         WHERE id > (SELECT max(id) FROM lease_history) - ${MOST_PERIODS_SIGHTED} AND name IS NULL
           AND began > coalesce(value, 0) AND (${of ? `mac IN ${wanted} OR client IN ${wanted}` : 1})
         GROUP BY client, mac)
       SELECT json_group_array(json_object('client', clients.client, 'mac', clients.mac, 'first', first, 'last', last, 'address', address, 'host', host)) AS json
       FROM clients JOIN lease_history ON id = latest`,
      [JSON.stringify(forgotten), JSON.stringify(of ?? [])],
    );
    return JSON.parse(json) as Sighting[];
  }
}

function conditionOf(query: PeriodQuery): [sql: string, ...parameters: SqlValue[]] {
  if ('address' in query) return ['address = ?', query.address];
  if ('mac' in query) return ['mac = ?', query.mac];
  if ('client' in query) return ['client = ?', query.client];
  if ('host' in query) return [`host = ? AND NOT ${HAD_NAME}`, query.host];
  if ('name' in query) return ['name = ?', query.name];
  // A slash is the character after the dot.
  return ['name >= ? AND name < ?', query.namePrefix, `${query.namePrefix.slice(0, -1)}/`];
}
