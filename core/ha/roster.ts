import { z } from 'zod';
import { type Endpoint, formatEndpoint } from '../base/ip.ts';
import { type Changeset, documentKind } from '../store/changes.ts';
import type { Store } from '../store/store.ts';

/** Members talk to each other on this port. etcd takes the next two. */
export const DEFAULT_GROUP_PORT = 8454;
/** etcd's own advice. Each further voter slows every commit. */
export const MOST_MEMBERS = 7;
/** With fewer, a majority could not outlast the loss of one, so only the leader votes. */
export const FEWEST_FOR_FAILOVER = 3;

export const endpointSchema = z.object({ address: z.string(), port: z.int() });

export const memberSchema = z.object({
  /** Also the common name of its certificate. It is never used again. */
  name: z.string(),
  endpoint: endpointSchema,
  /** A member gets a new one each time that its etcd is added to the cluster. */
  etcdId: z.string().optional(),
  machine: z
    .object({
      dnsEndpoints: z.array(endpointSchema),
      interfaces: z.array(z.object({ address: z.string(), prefixLength: z.int() })),
    })
    .optional(),
});

export type Member = z.output<typeof memberSchema>;

/** Who is in the group. It is in the store, so every member but a witness has it. */
export interface Roster {
  /** A group that is recovered from one survivor gets a new one. */
  id: string;
  /** The number in the newest member's name. */
  lastNumber: number;
  members: Member[];
  invitations: { hash: string; expires: number }[];
}

export const ROSTER = documentKind<Roster>('ha-roster');
const KEY = 'group';

export function rosterIn(store: Store): Roster | undefined {
  return store.documents.get(ROSTER, KEY);
}

export function putRoster(changeset: Changeset, roster: Roster | undefined): void {
  changeset.put(ROSTER, KEY, roster);
}

export function memberName(number: number, isWitness: boolean): string {
  return `${isWitness ? 'witness' : 'member'}-${number}`;
}

/** It goes by the name, since that is what a certificate proves. */
export function isWitness(name: string): boolean {
  return name.startsWith('witness-');
}

export function etcdClientUrl({ address, port }: Endpoint): string {
  return `https://${formatEndpoint({ address, port: port + 1 })}`;
}

export function etcdPeerUrl({ address, port }: Endpoint): string {
  return `https://${formatEndpoint({ address, port: port + 2 })}`;
}
