import type { Changeset } from '../../store/changes.ts';
import type { Association } from '../../wire/dhcp/associations.ts';
import { Option6, type Options6, Status6, Type6, findOption, statusOption } from '../../wire/dhcp/v6.ts';
import { shedLoad } from '../admission.ts';
import { awaitNames } from '../await-names.ts';
import { describeClient } from '../client.ts';
import type { EndReason } from '../leases/lease.ts';
import {
  type Arrival,
  Drop,
  type Handled,
  type Preview,
  type Reply,
  UNANSWERED_SECONDS,
  cannotGrant,
} from '../packet-handling.ts';
import type { DhcpParts } from '../parts.ts';
import { describeSubnet } from '../topology.ts';
import { fqdnAnswer } from './fqdn-answer.ts';
import { cameByUnicast, sourcesFor } from './link.ts';
import { Negotiation, listedIn, refused, withNoLifetime } from './negotiation.ts';
import { register, registrationOffer } from './registration.ts';
import { type ReplyContents6, replyTo } from './reply.ts';
import { type Request6, readRequest6 } from './request.ts';
import { createServerDuid, storedServerDuid } from './server-duid.ts';

/** RFC 8415 section 16 and RFC 9686 section 4.2.1: which messages must name a server, and which must not. */
const TO_ONE_SERVER: number[] = [Type6.REQUEST, Type6.RENEW, Type6.RELEASE, Type6.DECLINE];
const TO_ANY_SERVER: number[] = [Type6.SOLICIT, Type6.CONFIRM, Type6.REBIND, Type6.ADDR_REG_INFORM];

const ASK_FOR_LEASES: number[] = [Type6.SOLICIT, Type6.REQUEST, Type6.RENEW, Type6.REBIND];

/** The DHCPv6 protocol (RFC 8415 section 18.3), apart from any socket. */
export class Server6 {
  readonly #parts: DhcpParts;
  #duid: Buffer | undefined;

  constructor(parts: DhcpParts) {
    this.#parts = parts;
    this.#duid = storedServerDuid(parts.context.store);
  }

  /** Rejects with WireError for a packet that makes no sense. */
  async handle(packet: Buffer, arrival: Arrival): Promise<Handled> {
    const request = this.#read(packet, arrival);
    const { type, options } = request.message;
    const overload = shedLoad(this.#parts, arrival, type === Type6.SOLICIT);
    if (overload) return overload;
    this.#duid ??= await createServerDuid(this.#parts.context.store);
    const named = findOption(options, Option6.SERVER_ID);
    if ((named ? TO_ANY_SERVER : TO_ONE_SERVER).includes(type))
      return drop(request, 'malformed', `a message of type ${type} must ${named ? 'not ' : ''}name a server`);
    if (named && !named.equals(this.#duid)) return undefined;
    const importing = this.#parts.imports.takeNow(request.client);
    if (importing) await importing;
    if (type === Type6.ADDR_REG_INFORM) return register(this.#parts, request, this.#duid);
    if (cameByUnicast(this.#parts.topology(), request)) return this.#refuseUnicast(request);
    if (type === Type6.RELEASE) return this.#giveUp(request, 'released');
    if (type === Type6.DECLINE) return this.#giveUp(request, 'declined');

    const negotiation = new Negotiation(this.#parts, request);
    const refusal = refusalOf(request, negotiation);
    if (refusal) return refusal;
    switch (type) {
      case Type6.SOLICIT:
        return findOption(options, Option6.RAPID_COMMIT) && negotiation.profile.allowsRapidCommit
          ? this.#lease(request, [[Option6.RAPID_COMMIT, Buffer.alloc(0)]])
          : this.#advertise(request, negotiation);
      case Type6.REQUEST:
      case Type6.RENEW:
      case Type6.REBIND:
        return this.#lease(request);
      case Type6.CONFIRM:
        return this.#confirm(request, negotiation);
      case Type6.INFORMATION_REQUEST:
        if (request.associations.length > 0)
          return drop(request, 'malformed', 'its Information-request asks for addresses');
        return this.#reply(request, { type: Type6.REPLY, profile: negotiation.profile });
      default:
        return drop(request, 'unsupported', `a server does not take messages of type ${type}`);
    }
  }

  confirmOnly(packet: Buffer, arrival: Arrival, cause: string): Handled {
    const request = this.#read(packet, arrival);
    const { type, options } = request.message;
    const unanswered = cannotGrant(describeClient(request.client) || undefined, cause);
    this.#duid ??= storedServerDuid(this.#parts.context.store);
    if (!this.#duid || cameByUnicast(this.#parts.topology(), request)) return unanswered;
    if (findOption(options, Option6.SERVER_ID)?.equals(this.#duid) === false) return undefined;
    const negotiation = new Negotiation(this.#parts, request);
    const { profile } = negotiation;
    const refusal = refusalOf(request, negotiation);
    if (refusal) return refusal;
    if (type === Type6.CONFIRM) return this.#confirm(request, negotiation);
    if (type === Type6.INFORMATION_REQUEST) return this.#reply(request, { type: Type6.REPLY, profile });
    // An association that is left out of the reply stays as it is (RFC 8415 section 18.2.10.1).
    const associations = request.associations.flatMap((association) => negotiation.remainderOf(association) ?? []);
    if (!ASK_FOR_LEASES.includes(type) || associations.length === 0) return unanswered;
    const elapsed = findOption(options, Option6.ELAPSED_TIME);
    const centiseconds = elapsed?.length === 2 ? elapsed.readUInt16BE() : 0;
    if (type === Type6.SOLICIT && centiseconds < 100 * UNANSWERED_SECONDS) return unanswered;
    return this.#reply(request, {
      type: type === Type6.SOLICIT ? Type6.ADVERTISE : Type6.REPLY,
      associations,
      profile,
    });
  }

  /** The packet is a Solicit. */
  preview(packet: Buffer, arrival: Arrival): Preview {
    const request = this.#read(packet, arrival);
    const negotiation = new Negotiation(this.#parts, request, true);
    const answer = refusalOf(request, negotiation) ?? this.#advertise(request, negotiation);
    return { leaseRequest: negotiation.leaseRequest, answer, proposals: negotiation.proposals };
  }

  #read(packet: Buffer, arrival: Arrival): Request6 {
    const request = readRequest6(packet, arrival);
    request.client = this.#parts.classifier.withTestedOptions(request.client, request.message);
    return request;
  }

  /** RFC 8415 sections 16 and 18.4. This server never invites unicast. */
  #refuseUnicast(request: Request6): Handled {
    if (!TO_ONE_SERVER.includes(request.message.type))
      return drop(
        request,
        'unicast',
        `it came from ${request.arrival.sender.address}, on another network, with no relay`,
      );
    return this.#reply(request, { type: Type6.REPLY, extra: [statusOption(Status6.USE_MULTICAST, 'Use multicast')] });
  }

  #advertise(request: Request6, negotiation: Negotiation): Reply {
    const associations = request.associations.map((association) => negotiation.advertise(association));
    if (!negotiation.leaseRequest.isPreview) this.#reportShortage(negotiation, associations);
    const extra = fqdnAnswer(this.#parts, request, negotiation);
    return this.#reply(request, { type: Type6.ADVERTISE, associations, profile: negotiation.profile, extra });
  }

  /** Nothing is granted before it is on disk. */
  async #lease(request: Request6, extra: Options6 = []): Promise<Handled> {
    const { negotiation, associations, profile } = await this.#write(request, (changeset, negotiation) => ({
      negotiation,
      associations: request.associations.map((each) => leaseAssociation(changeset, request, negotiation, each)),
      profile: negotiation.profile,
    }));
    this.#reportShortage(negotiation, associations);
    await awaitNames(this.#parts, negotiation.grants);
    const fqdn = fqdnAnswer(this.#parts, request, negotiation);
    const reply = this.#reply(request, { type: Type6.REPLY, associations, profile, extra: [...extra, ...fqdn] });
    return { ...reply, outcome: negotiation.grants.length > 0 ? 'ack' : 'nak' };
  }

  /** RFC 8415 section 18.3.3: only the wire matters, and with nothing to judge it by there is no reply. */
  #confirm(request: Request6, negotiation: Negotiation): Handled {
    const addresses = request.associations.filter(({ kind }) => kind !== 'pd').flatMap(listedIn);
    if (addresses.length === 0 || sourcesFor('na', negotiation.link).length === 0) return undefined;
    const stray = addresses.find((address) => !negotiation.isOnLink(address));
    const status = stray
      ? statusOption(Status6.NOT_ON_LINK, `${stray} belongs to another network`)
      : statusOption(Status6.SUCCESS, 'The addresses suit this network');
    return this.#reply(request, { type: Type6.REPLY, extra: [status] });
  }

  async #giveUp(request: Request6, reason: EndReason): Promise<Reply> {
    const unknown = await this.#write(request, (changeset, negotiation) =>
      request.associations.filter((association) => !negotiation.giveUp(changeset, association, reason)),
    );
    const associations = unknown.map((association) => refused(association, Status6.NO_BINDING, 'No such lease'));
    return this.#reply(request, { type: Type6.REPLY, associations, extra: [statusOption(Status6.SUCCESS, 'Done')] });
  }

  /** It starts afresh, since the configuration may change while the changeset waits. */
  #write<Result>(request: Request6, work: (changeset: Changeset, negotiation: Negotiation) => Result): Promise<Result> {
    return this.#parts.context.store.write({ source: 'dhcp', name: describeClient(request.client) }, (changeset) => {
      const negotiation = new Negotiation(this.#parts, request);
      const isOutdated = negotiation.noteReturns(changeset, request.associations);
      return work(changeset, isOutdated ? new Negotiation(this.#parts, request) : negotiation);
    });
  }

  #reportShortage({ client, link }: Negotiation, associations: Association[]): void {
    const codes = associations.map(({ status }) => status?.code);
    const lacking = codes.includes(Status6.NO_ADDRESSES) ? 'address' : codes.includes(Status6.NO_PREFIXES) && 'prefix';
    if (!lacking) return;
    const message = `No ${lacking} is free for ${describeClient(client)} in ${link.map(describeSubnet).join(', ')}`;
    this.#parts.context.log.warning('dhcp.pool-empty', message);
  }

  #reply(request: Request6, contents: ReplyContents6): Reply {
    const offer = contents.profile ? registrationOffer(this.#parts, request) : [];
    // Only a preview comes before the server has made its DUID.
    const duid = this.#duid ?? Buffer.alloc(0);
    return replyTo(request, duid, { ...contents, extra: [...(contents.extra ?? []), ...offer] });
  }
}

/** Why the client gets no answer, whatever it asks for. */
function refusalOf(request: Request6, { classification, link }: Negotiation): Drop | undefined {
  const { linkAddress, message, arrival } = request;
  const { exclusion } = classification;
  if (exclusion) return drop(request, exclusion.code, exclusion.reason);
  if (link.length > 0) return undefined;
  if (!linkAddress && message.relays.length > 0)
    return drop(request, 'no-scope', `its relay ${arrival.sender.address} gives no global link address`);
  const network = linkAddress ?? `an address of ${arrival.interface}, or names that interface`;
  return drop(request, 'no-scope', `no prefix holds ${network}`);
}

function leaseAssociation(
  changeset: Changeset,
  { message: { type } }: Request6,
  negotiation: Negotiation,
  association: Association,
): Association {
  const listed = listedIn(association);
  const strays = listed.filter((address) => !negotiation.isOnLink(address));
  if (type === Type6.REQUEST && association.kind !== 'pd' && strays.length > 0)
    return refused(association, Status6.NOT_ON_LINK, `${strays[0]} belongs to another network`);
  const isRenewal = type === Type6.RENEW || type === Type6.REBIND;
  // RFC 8415 sections 18.3.4 and 18.3.5. Told of no binding, the client sends a Request for the same addresses.
  if (isRenewal && listed.length > 0 && strays.length === 0 && !negotiation.knows(association))
    return refused(association, Status6.NO_BINDING, 'No such lease');
  // Every server hears a Rebind, so it starts a lease only where a Solicit could (section 18.3.5).
  if (type === Type6.REBIND && !negotiation.profile.allowsRapidCommit && !negotiation.knows(association))
    return { ...refused(association, Status6.NO_BINDING, 'No such lease'), addresses: strays.map(withNoLifetime) };
  return negotiation.lease(changeset, association, isRenewal);
}

function drop({ client }: Request6, code: string, reason: string): Drop {
  return new Drop(code, reason, describeClient(client) || undefined);
}
