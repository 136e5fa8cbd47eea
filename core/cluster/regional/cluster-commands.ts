import { SECOND, formatTime } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import { UserError } from '../../base/errors.ts';
import { count, table } from '../../base/text.ts';
import { type Call, type Command, type Outcome, done } from '../../command/command.ts';
import { type Cluster, clusterClass, isLocalhost } from '../../config/classes/cluster.ts';
import { keyClass } from '../../config/classes/key.ts';
import type { Given } from '../../config/object-class.ts';
import { meets, needToRead, needToShare, refusalOf } from '../admins/permissions.ts';
import { attributeChanges } from '../attribute-changes.ts';
import type { ClusterParts } from '../cluster-parts.ts';
import { noteEvent } from '../journal/events.ts';
import type { Errand } from './errands.ts';
import { type HeldObject, type Holdings, holdingsFor, sharedClass } from './holdings.ts';
import { asSeenFromHere } from './pull.ts';
import { pushOutcome, requireRemote } from './share-commands.ts';

export interface ClusterStatus {
  name: string;
  address: string;
  /** As of the last try. */
  state: 'reachable' | 'unreachable' | 'untried';
  problem: string | null;
  replica: { readAt: string; ageSeconds: number; objects: number } | null;
  pending: (Omit<Errand, 'at' | 'cluster'> & { at: string })[];
}

export interface ReplicaObject extends HeldObject {
  /** How this Nameplate's object of that name compares; `unknown` while the cluster hides its secret. */
  here: 'same' | 'differs' | 'absent' | 'unknown';
}

export function statusOfCluster({ replicas, errands, clock }: ClusterParts, { name, given }: Cluster): ClusterStatus {
  const contact = replicas.contactWith(name);
  const replica = replicas.of(name);
  return {
    name,
    address: given.address,
    state: !contact ? 'untried' : contact.problem ? 'unreachable' : 'reachable',
    problem: contact?.problem ?? null,
    replica: replica
      ? {
          readAt: formatTime(replica.readAt),
          ageSeconds: Math.max(0, Math.floor((clock.now() - replica.readAt) / SECOND)),
          objects: replica.objects.length,
        }
      : null,
    pending: errands.of(name).map(({ cluster, at, ...errand }) => ({ ...errand, at: formatTime(at) })),
  };
}

function describeStatus({ name, address, state, problem, replica, pending }: ClusterStatus): string {
  const held = replica
    ? `replica of ${count(replica.objects, 'object')}, ${formatDuration(replica.ageSeconds)} old`
    : 'no replica';
  return [
    `${name} (${address}): ${state}; ${held}`,
    ...(problem ? [`    ${problem}`] : []),
    ...pending.flatMap((errand) => [
      `    waiting since ${errand.at}: ${errand.action} ${errand.class} ${errand.name}`,
      ...(errand.problem && errand.problem !== problem ? [`        ${errand.problem}`] : []),
    ]),
  ].join('\n');
}

export function clusterCommands(parts: ClusterParts): Command[] {
  const { config, replicas, errands, pusher } = parts;
  const remoteOf = (call: Call): Cluster => {
    const cluster = config.require(clusterClass, call.name);
    requireRemote(cluster.name);
    return cluster;
  };
  /** Retrying a push, or giving it up, takes the roles that it took to ask for it. */
  const errandsOf = (call: Call, cluster: string): Errand[] => {
    const waiting = errands.of(cluster);
    for (const errand of waiting) {
      const refusal = refusalOf(
        call.roles,
        needToShare(sharedClass(errand.class)!),
        `the waiting push of ${errand.class}`,
      );
      if (refusal) throw new UserError(refusal);
    }
    return waiting;
  };
  const refresh = (verb: string, help: string): Command => ({
    usage: `cluster NAME ${verb}`,
    help,
    area: 'server',
    write(call) {
      const cluster = remoteOf(call);
      return async () => {
        await replicas.refresh(cluster.name);
        const status = statusOfCluster(parts, cluster);
        return done(describeStatus(status), status);
      };
    },
  });

  return [
    {
      usage: 'cluster status',
      help: 'Shows whether each cluster answers, the age of its replica, and the pushes that it has missed.',
      area: 'server',
      read() {
        const remote = config.all(clusterClass).filter(({ name }) => !isLocalhost(name));
        const result = remote
          .map((cluster) => statusOfCluster(parts, cluster))
          .sort((one, other) => one.name.localeCompare(other.name));
        return { result, text: result.map(describeStatus).join('\n') || 'No other cluster is registered' };
      },
    },
    {
      usage: 'cluster NAME status',
      help: 'The same for one cluster.',
      area: 'server',
      read(call) {
        const status = statusOfCluster(parts, remoteOf(call));
        return { result: status, text: describeStatus(status) };
      },
    },
    refresh('refresh', 'Reads the cluster’s objects into its replica now, which also tests the connection.'),
    refresh('updateReplicaData', 'The same as refresh.'),
    {
      usage: 'cluster NAME replica',
      help: 'Lists the objects in the cluster’s replica, and whether this Nameplate’s are the same.',
      area: 'server',
      read(call) {
        const cluster = remoteOf(call);
        const objects = replicaObjects(parts, cluster.name).filter((object) =>
          meets(call.roles, needToRead(sharedClass(object.class)!)),
        );
        const status = statusOfCluster(parts, cluster);
        const rows = objects.map((object) => [object.class, object.name, object.here]);
        const listing = rows.length > 0 ? `\n${table([['Class', 'Name', 'Here'], ...rows])}` : '';
        return done(describeStatus(status) + listing, { ...status, objects });
      },
    },
    {
      usage: 'cluster NAME retry',
      help: 'Sends the pushes that the cluster has missed, all or none, with the objects as they are now.',
      area: 'server',
      write(call) {
        const waiting = errandsOf(call, config.require(clusterClass, call.name).name);
        return async () => pushOutcome(await pusher.run(waiting, call.author), false);
      },
    },
    {
      usage: 'cluster NAME forget',
      help: 'Gives up the pushes that the cluster has missed.',
      area: 'server',
      write(call, changeset) {
        const { name } = config.require(clusterClass, call.name);
        const forgotten = errandsOf(call, name).length;
        errands.forget(changeset, name);
        const pushes = count(forgotten, 'push', 'pushes');
        if (forgotten > 0) noteEvent(changeset, clusterClass, name, `gave up ${pushes}`);
        return done(`Gave up ${pushes} to ${name}`, { forgotten });
      },
    },
    {
      usage: 'replica offer',
      help: 'Gives another Nameplate this one’s objects and addresses for its replica, with secrets hidden.',
      area: 'server',
      read: ({ roles }) => offered(holdingsFor(parts, roles, false)),
    },
    {
      usage: 'replica offerSecrets',
      help: 'The same, with the secrets of keys.',
      area: 'dns',
      revealsSecrets: true,
      read: ({ roles }) => offered(holdingsFor(parts, roles, true)),
    },
  ];
}

function offered(holdings: Holdings): Outcome {
  return done(`${count(holdings.objects.length, 'object')}, which --json shows`, holdings);
}

function replicaObjects({ config, replicas }: ClusterParts, cluster: string): ReplicaObject[] {
  const replica = replicas.of(cluster);
  return (replica?.objects ?? []).flatMap((held): ReplicaObject[] => {
    const objectClass = sharedClass(held.class);
    if (!objectClass) return [];
    const { given } = asSeenFromHere(held, cluster);
    const own = config.get(objectClass, held.name)?.given;
    const isSame = own && attributeChanges(objectClass, own, given).length === 0;
    const isHidden = objectClass === keyClass && replica!.secrets !== 'included';
    const shown = attributeChanges(objectClass, {}, given).map(({ attribute, to }) => [attribute, to]);
    const here = !own ? 'absent' : isHidden ? 'unknown' : isSame ? 'same' : 'differs';
    return [{ ...held, given: Object.fromEntries(shown) as Given, here }];
  });
}
