import { UserError, quote } from '../../base/errors.ts';
import { addressFromBigInt, isAddress } from '../../base/ip.ts';
import { giveWay } from '../../base/pacing.ts';
import { didYouMean } from '../../base/text.ts';
import { readHex, readMac } from '../../wire/dhcp/identifiers.ts';
import { LEASE_STATES } from '../leases/lease.ts';
import {
  type SearchEntry,
  addressOf,
  hasEnded,
  hasHex,
  hasIdentifier,
  hasName,
  hasText,
  isPublished,
  sortKeyOf,
  stateOf,
} from '../leases/search-entry.ts';
import type { DhcpParts } from '../parts.ts';
import type { Subnet } from '../topology.ts';

type LeaseFilter = (entry: SearchEntry) => boolean;

/** The engine gets a turn between slices, so that a long search holds up no client. */
const ENTRIES_PER_SLICE = 50_000;
/** For a filter that may have to ask the update engine about each lease. */
const ENTRIES_PER_SLOW_SLICE = 500;
const LONGEST_RUN = 5000;
const NAME_STATES = ['published', 'pending', 'failed', 'removing'];
const STATES = [...LEASE_STATES, ...NAME_STATES, 'all'];

export interface LeaseQuery {
  filter: LeaseFilter;
  sliceSize: number;
}

/** Reads the options `search`, `scope` and `state`. Throws UserError. */
export function queryOf(parts: DhcpParts, options: Partial<Record<string, string>>, within?: Subnet): LeaseQuery {
  const { search, scope } = options;
  const state = options.state?.toLowerCase();
  const subnets = (within ? [within] : scope ? subnetsNamed(parts, scope) : undefined)?.map((subnet) =>
    subnetFilter(parts, subnet),
  );
  const isInState = stateFilter(parts, state);
  const isFound = search?.trim() ? searchFilter(search.trim().normalize().toLowerCase()) : undefined;
  const isSlow = state !== 'published' && NAME_STATES.includes(state ?? '');
  return {
    filter: (entry) =>
      (!isFound || isFound(entry)) &&
      stateOf(entry) !== undefined &&
      (!subnets || subnets.some((holds) => holds(entry))) &&
      isInState(entry),
    sliceSize: isSlow ? ENTRIES_PER_SLOW_SLICE : ENTRIES_PER_SLICE,
  };
}

function subnetsNamed({ topology }: DhcpParts, name: string): Subnet[] {
  const { subnets } = topology();
  const named = subnets.filter((subnet) => subnet.name.toLowerCase() === name.toLowerCase());
  if (named.length > 0) return named;
  const names = subnets.map((subnet) => subnet.name);
  throw new UserError(`There is no scope or prefix ${quote(name)}.${didYouMean(name, names)}`, 'scope');
}

function subnetFilter({ topology }: DhcpParts, subnet: Subnet): LeaseFilter {
  const { family, first, last } = subnet.network;
  const [start, end] = [first, last].map((value) => addressFromBigInt(value, family));
  const [least, most] = [sortKeyOf(start), `${sortKeyOf(end)}\uffff`];
  const layout = topology();
  const isShared = layout.holding(start).length > 1;
  return (entry) => entry > least && entry < most && (!isShared || layout.homeOf(addressOf(entry)) === subnet);
}

/** With no state, a lease that has ended shows only while its records are still to be removed. */
function stateFilter({ publisher }: DhcpParts, state: string | undefined): LeaseFilter {
  if (!state) return (entry) => !hasEnded(entry) || hasName(entry);
  if (!STATES.includes(state)) throw new UserError(`Bad state: choose one of ${STATES.join(', ')}`, 'state');
  if (state === 'published') return isPublished;
  if (NAME_STATES.includes(state))
    return (entry) => hasName(entry) && !isPublished(entry) && publisher.statusOf(addressOf(entry))?.state === state;
  return (entry) => state === 'all' || stateOf(entry) === state;
}

function searchFilter(text: string): LeaseFilter {
  const mac = readMac(text);
  if (!mac && isAddress(text)) {
    const key = sortKeyOf(text);
    // Eight groups of hex may be a client identifier just as well.
    const id = text.includes(':') ? readHex(text) : undefined;
    return (entry) => entry.startsWith(key) || (id !== undefined && hasIdentifier(entry, id));
  }
  const isPartOfAddress = /^\d{1,3}(\.\d{0,3})+$/.test(text);
  const hex =
    mac ?? (isPartOfAddress ? undefined : (readHex(text) ?? /^[\da-f]+$/.exec(text.replace(/[-:.]/g, ''))?.[0]));
  if (hex === undefined || hex.length < 4) return (entry) => hasText(entry, text);
  return (entry) => hasText(entry, text) || hasHex(entry, hex);
}

/** Calls `visit` for each entry that passes. */
export async function scanLeases(
  { searchIndex }: DhcpParts,
  { filter, sliceSize }: LeaseQuery,
  visit: (entry: SearchEntry) => void,
): Promise<void> {
  const entries = await searchIndex.entries();
  const scanSlice = (): boolean => {
    let left = sliceSize;
    for (const entry of entries) {
      if (filter(entry)) visit(entry);
      if (--left === 0) break;
    }
    return left === 0;
  };
  while (scanSlice()) await giveWay();
}

export async function countLeases(parts: DhcpParts, query: LeaseQuery): Promise<number> {
  let total = 0;
  await scanLeases(parts, query, () => total++);
  return total;
}

/** The first `most` addresses that pass, IPv4 before IPv6 and in order. It is a merge sort, done in turns. */
export async function firstAddresses(parts: DhcpParts, query: LeaseQuery, most: number): Promise<string[]> {
  const runs: SearchEntry[][] = [];
  let run: SearchEntry[] = [];
  /** Enough entries come before this one. */
  let bound = '\uffff';
  const endRun = (): void => {
    if (run.length > 0) runs.push(run.sort().slice(0, most));
    if (run.length >= most) bound = run[most - 1];
    run = [];
  };
  const filter: LeaseFilter = (entry) => query.filter(entry) && entry < bound;
  const visit = (entry: SearchEntry): void => {
    if (run.push(entry) === LONGEST_RUN) endRun();
  };
  await scanLeases(parts, { ...query, filter }, visit);
  endRun();
  while (runs.length > 1) {
    const merged = merge(runs.shift()!, runs.shift()!, most);
    runs.push(merged);
    if (merged.length >= LONGEST_RUN) await giveWay();
  }
  return (runs.at(0) ?? []).map(addressOf);
}

function merge(one: SearchEntry[], other: SearchEntry[], most: number): SearchEntry[] {
  const merged: SearchEntry[] = [];
  for (let left = 0, right = 0; merged.length < Math.min(most, one.length + other.length);) {
    const takesLeft = right === other.length || (left < one.length && one[left] <= other[right]);
    merged.push(takesLeft ? one[left++] : other[right++]);
  }
  return merged;
}
