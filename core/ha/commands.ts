import { X509Certificate } from 'node:crypto';
import { HOUR, formatTime } from '../base/clock.ts';
import { UserError, quote } from '../base/errors.ts';
import { type Endpoint, parseEndpoint } from '../base/ip.ts';
import { type Call, type Command, type FollowUp, type Outcome, done } from '../command/command.ts';
import { haClass } from '../config/classes/ha.ts';
import { type Config, builtInNames } from '../config/config.ts';
import { isLinkLocal } from '../net/local-networks.ts';
import { INVITATION_LASTS_MS } from './coordinator.ts';
import { formatInvitation, parseInvitation } from './invitation.ts';
import type { MemberFile } from './member-file.ts';
import type { Membership } from './membership.ts';
import { DEFAULT_GROUP_PORT } from './roster.ts';
import { describeGroup, groupStatus } from './status.ts';
import { createGroup, handOver, joinGroup, leaveGroup, moveMember, recoverGroup } from './transitions.ts';

/** The result of `ha invite`. */
export interface InviteResult {
  token: string;
  expires: string;
}

const MOST_ETCD_URLS = 9;
const MOST_PEM_BYTES = 2 ** 16;

export function groupCommands(membership: Membership, config: Config): Command[] {
  const status = (opening?: string): Outcome => {
    const result = groupStatus(membership);
    return done([opening ?? [], describeGroup(result)].flat().join('\n'), result);
  };
  const inTurn =
    (work: () => Promise<Outcome>): FollowUp =>
    () =>
      membership.mutex.take(work);
  const requireSingle = (): void => {
    if (membership.isMember) throw new UserError('This Nameplate is already in a group. "ha status" shows it.');
  };
  const own = { area: 'server', runsOn: 'member' } as const;
  return [
    {
      usage: 'ha status',
      help: 'Shows the members of the group, with the role of each and how far it lags.',
      area: 'server',
      subject: haClass,
      read: () => status(),
    },
    {
      usage: 'ha create ADDR [etcd=URLS] [ca=FILE] [cert=FILE] [key=FILE]',
      help: `Starts a group, with this Nameplate and its data as the first member. ADDR is where the others reach it, on port ${DEFAULT_GROUP_PORT} unless another is given. With etcd=, the group uses that cluster, and runs none of its own.`,
      ...own,
      write(call) {
        requireSingle();
        const settings = { endpoint: memberEndpoint(call.args[0]), external: externalEtcd(call) };
        return inTurn(async () => {
          requireSingle();
          await createGroup(membership, call.author, settings);
          return status('Created the group.');
        });
      },
    },
    {
      usage: 'ha invite',
      help: `Prints a token with which one other Nameplate can join, within ${INVITATION_LASTS_MS / HOUR} hours.`,
      area: 'server',
      write(_call, changeset) {
        const secret = membership.coordinator().invite(changeset);
        const { endpoint, tls, external } = membership.required().file;
        const fingerprint = new X509Certificate(tls.cert).fingerprint256;
        const token = formatInvitation({ endpoint, fingerprint, secret, needsEtcd: !external });
        const result: InviteResult = { token, expires: formatTime(changeset.at + INVITATION_LASTS_MS) };
        return done(
          `On the new member, run this with its own address in place of ADDR:\n\nha join ${token} ADDR`,
          result,
        );
      },
    },
    {
      usage: 'ha join TOKEN ADDR [role=witness] [-replace]',
      help: 'Joins a group, and takes its data. A witness only votes. With -replace, any data that this Nameplate has is set aside.',
      ...own,
      write(call) {
        requireSingle();
        const invitation = parseInvitation(call.args[0]);
        const { role = 'member' } = call.options;
        if (!/^(member|witness)$/i.test(role)) throw new UserError('role= is either member or witness', 'role');
        const isWitness = role.toLowerCase() === 'witness';
        const application = { endpoint: memberEndpoint(call.args[1]), isWitness };
        const hasData = config.classes.some(
          (each) => !each.singleton && config.all(each).length > builtInNames(each).length,
        );
        if (hasData && !call.flags.has('replace'))
          throw new UserError(
            'This Nameplate has zones, scopes or other objects of its own, which the group’s data would replace. Add -replace to go on. They are then kept in a file in the data folder.',
          );
        return inTurn(async () => {
          requireSingle();
          call.showProgress(() =>
            membership.isMember ? 'Copying the group’s data' : 'Waiting for the group to admit this member',
          );
          const obstacle = await joinGroup(membership, invitation, application, hasData);
          if (obstacle)
            throw new UserError(
              `This Nameplate was admitted, and keeps trying, but it has not finished joining: ${obstacle}`,
            );
          return status('Joined the group.');
        });
      },
    },
    {
      usage: 'ha handover [MEMBER]',
      help: 'Makes another member the leader, as before maintenance. MEMBER is a name or an address.',
      area: 'server',
      write({ args }) {
        membership.required();
        return async () => {
          const leader = await handOver(membership, args.at(0));
          return done(`${leader} now leads the group`, { leader });
        };
      },
    },
    {
      usage: 'ha remove MEMBER',
      help: 'Removes a member, dead or alive. If it is running, or runs again, it sets its data aside and serves nothing.',
      area: 'server',
      write({ args, author }) {
        const { name } = membership.coordinator().find(args[0]);
        if (name === membership.required().file.name)
          throw new UserError(`${name} is the leader. Run "ha handover" first, or "ha leave" on it.`);
        return async () => {
          await membership.coordinator().remove(author, name);
          return done(`Removed ${name} from the group`, { removed: name });
        };
      },
    },
    {
      usage: 'ha move ADDR',
      help: 'Changes the address at which the other members reach this one.',
      ...own,
      write(call) {
        membership.required();
        const endpoint = memberEndpoint(call.args[0]);
        return inTurn(async () => {
          const obstacle = await moveMember(membership, endpoint);
          if (obstacle)
            call.warn(`The group has not heard of the new address yet, and will be told when it can be: ${obstacle}`);
          return status('Moved this member.');
        });
      },
    },
    {
      usage: 'ha leave [-force]',
      help: 'Leaves the group. The last member goes on as a single Nameplate with all the data; any other sets its copy aside. With -force it does not ask the leader.',
      ...own,
      write({ flags }) {
        membership.required();
        return inTurn(async () => {
          const aside = await leaveGroup(membership, flags.has('force'));
          const text = aside
            ? `Left the group. The copy of its data is in ${aside}.`
            : 'This is a single Nameplate again, with all its data.';
          return done(text, { dataSetAside: aside ?? null });
        });
      },
    },
    {
      usage: 'ha recover',
      help: 'Makes this member the leader of a group of one, when the others are lost. Changes that had not reached it are lost too.',
      ...own,
      write(call) {
        membership.required();
        return inTurn(async () => {
          const others = await recoverGroup(membership, call.author);
          call.warn(
            'Any lease or update that had not reached this member is lost, and such an address may be given out again.',
          );
          if (others.length > 0)
            call.warn(
              `If ${others.join(' or ')} is in fact running where this member cannot reach it, both give out the same addresses. ` +
                'When this member reaches one, that one sets its data aside, and can then join again.',
            );
          return status('Recovered the group from this member.');
        });
      },
    },
  ];
}

function memberEndpoint(text: string): Endpoint {
  // A token that was put in the wrong place must not be echoed.
  if (text.length > 60) throw new UserError('ADDR is an IP address of this computer, with or without a port');
  const endpoint = parseEndpoint(text, DEFAULT_GROUP_PORT);
  if (['0.0.0.0', '::'].includes(endpoint.address) || isLinkLocal(endpoint.address))
    throw new UserError(
      `The other members could not reach ${endpoint.address}. Give an address of this computer that they can.`,
    );
  if (endpoint.port > 65_533)
    throw new UserError('A member takes three ports in a row, so the first must be below 65534');
  return endpoint;
}

function externalEtcd({ options, readFile, warn }: Call): MemberFile['external'] {
  const files = (['ca', 'cert', 'key'] as const).filter((key) => key in options);
  if (!('etcd' in options)) {
    if (files.length > 0) throw new UserError(`${files[0]}= is for the etcd cluster that etcd= names`);
    return undefined;
  }
  const urls = options.etcd.split(',').map((text) => {
    const url = URL.parse(text);
    if (url?.username || url?.password)
      throw new UserError('etcd’s passwords are not supported; use cert= and key=', 'etcd');
    if (!url || !/^https?:$/.test(url.protocol) || url.pathname !== '/')
      throw new UserError(`${quote(text)} is not a URL such as https://192.0.2.5:2379`, 'etcd');
    return url.origin;
  });
  if (urls.length > MOST_ETCD_URLS) throw new UserError(`etcd= takes at most ${MOST_ETCD_URLS} URLs`, 'etcd');
  if (urls.some((url) => url.startsWith('http:')))
    warn('Over http, whoever can reach that etcd can stop the group, though not read or forge its data.');
  const pems = files.map((key) => {
    const pem = readFile(options[key]);
    if (pem.length > MOST_PEM_BYTES || !pem.includes('-----BEGIN '))
      throw new UserError(`${options[key]} is not a PEM file of at most 64 kB`, key);
    return [key, pem.toString()];
  });
  return { urls, tls: Object.fromEntries(pems) as NonNullable<MemberFile['external']>['tls'] };
}
