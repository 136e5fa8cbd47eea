import type Database from 'better-sqlite3';

const IS_DELTA = `kind = 'zone-delta'`;
/** The entries of the one journal that go into each of the four. No command ever read the rest. */
const JOURNALS = {
  audit: `kind GLOB 'config/*' OR kind = 'event' OR (${IS_DELTA} AND source IN ('operator', 'import'))`,
  zones: IS_DELTA,
  undo: `${IS_DELTA} AND source = 'scavenger'`,
  leases: `kind IN ('dhcp-lease', 'publication-story')`,
};

/** Each version of each lease, with the stored one last. An ended lease's own record tells when its client had it. */
const LEASE_PERIODS = `
  WITH versions AS (
    SELECT subject AS address, seq, at, value FROM journal WHERE kind = 'dhcp-lease'
    UNION ALL SELECT key, 1e15, NULL, value FROM documents WHERE kind = 'dhcp-lease'
  ), fields AS (
    SELECT address, seq, value ->> 'start' AS began, value ->> 'expires' AS expires, value ->> 'ended' AS reason,
      coalesce(value ->> '$.client.sentId', value ->> '$.client.id') AS client,
      coalesce(value ->> '$.client.linkMac', value ->> '$.client.mac') AS mac,
      value ->> 'host' AS host, lead(at) OVER (PARTITION BY address ORDER BY seq) AS replaced,
      value ->> 'state' = 'leased'
        OR (value ->> 'state' = 'unavailable' AND value ->> 'ended' IN ('withdrawn', 'displaced', 'moved')) AS held,
      value ->> 'state' = 'available' AND value ->> 'ended' NOT IN ('declined', 'answered-ping') AS finished
    FROM versions
  ), latest AS (SELECT *, max(seq) FROM fields WHERE held OR finished GROUP BY address, began, client)
  INSERT INTO lease_history (address, client, mac, host, began, ended, reason)
  SELECT address, client, mac, host, began,
    CASE WHEN finished THEN coalesce(expires, began) WHEN seq < 1e15 THEN min(coalesce(expires, replaced, began), coalesce(replaced, expires, began)) END,
    CASE WHEN finished THEN reason END
  FROM latest ORDER BY began`;

interface Publication {
  claim: { client: { identifier: string; mac?: string } };
  name: string;
  since: number;
  ended?: true;
  placements: { name?: string; state?: string }[];
}

/** Format 3 gives each use of the journal a table of its own, and keeps a history of leases and their names. */
export function toFormat3(database: Database.Database, progress: (step: string) => void): void {
  for (const [name, condition] of Object.entries(JOURNALS)) {
    progress(`moving the ${name} journal`);
    database.exec(`
      CREATE TABLE journal_${name} (
        seq INTEGER PRIMARY KEY,
        total INTEGER NOT NULL,
        changeset INTEGER NOT NULL,
        at INTEGER NOT NULL,
        source TEXT NOT NULL,
        author TEXT NOT NULL,
        kind TEXT NOT NULL,
        subject TEXT NOT NULL,
        serial INTEGER,
        value TEXT
      );
      WITH totals AS (
        SELECT seq, sum(100 + coalesce(octet_length(value), 0)) OVER (ORDER BY seq) AS total FROM journal WHERE ${condition}
      )
      INSERT INTO journal_${name}
      SELECT seq, totals.total, changeset, at, source, author, kind, subject,
        CASE WHEN ${IS_DELTA} THEN value ->> '$.serials[0]' END, value
      FROM totals JOIN journal USING (seq)`);
  }
  progress('making the history of leases');
  database.exec(`
    CREATE TABLE lease_history (
      id INTEGER PRIMARY KEY,
      address TEXT NOT NULL,
      name TEXT,
      client TEXT NOT NULL,
      mac TEXT,
      host TEXT,
      began INTEGER NOT NULL,
      ended INTEGER,
      reason TEXT
    );
    ${LEASE_PERIODS}`);
  addNamePeriods(database);
  // The sequence must not go back, since runs of the scavenger are known by their entries' numbers.
  database.exec(`
    INSERT OR IGNORE INTO journal_leases
    SELECT seq, coalesce((SELECT max(total) FROM journal_leases), 0), changeset, at, source, author, kind, subject, NULL, NULL
    FROM journal WHERE seq = (SELECT max(seq) FROM journal) AND NOT (${Object.values(JOURNALS).join(' OR ')});
    DROP TABLE journal;
    CREATE INDEX lease_history_by_address ON lease_history (address, ended);
    CREATE INDEX lease_history_by_end ON lease_history (ended) WHERE ended NOT NULL`);
}

/** Only the names that leases have now, each counted from its request. */
function addNamePeriods(database: Database.Database): void {
  const page = database.prepare<[string, string], { key: string; value: string }>(
    'SELECT key, value FROM documents WHERE kind = ? AND key > ? ORDER BY key LIMIT 1000',
  );
  const insert = database.prepare(
    'INSERT INTO lease_history (address, name, client, mac, began) VALUES (?, ?, ?, ?, ?)',
  );
  for (const kind of ['publication', 'publication-pending']) {
    for (let rows = page.all(kind, ''); rows.length > 0; rows = page.all(kind, rows.at(-1)!.key)) {
      for (const { key, value } of rows) {
        const { claim, name, since, ended, placements } = JSON.parse(value) as Publication;
        // Each placement holds only what differs from the one before.
        let record = { name, state: 'present' };
        const isPublished = placements.some((difference) => {
          record = { ...record, ...difference };
          return record.name === name && record.state !== 'unsure';
        });
        if (isPublished && !ended)
          insert.run(key, name, claim.client.identifier, claim.client.mac ?? null, Math.floor(since));
      }
    }
  }
}
