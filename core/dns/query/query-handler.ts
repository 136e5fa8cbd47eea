import type { Access } from '../../access/access.ts';
import { describeRequester } from '../../access/acl.ts';
import { type Verdict, checkAcl, describeVerdict } from '../../access/zone-access.ts';
import type { Context } from '../../command/service.ts';
import { type Message, replyTo } from '../../wire/dns/message.ts';
import { type Name, canonicalName, formatName, parentName, readName } from '../../wire/dns/names.ts';
import { RRType, Rcode, typeName } from '../../wire/dns/types.ts';
import { requesterFields } from '../dns-log.ts';
import type { Conversation } from '../serve/conversation.ts';
import type { Zone } from '../zones/zone-edit.ts';
import type { Zones } from '../zones/zones.ts';
import type { Authority } from './authority.ts';
import type { Forwarder } from './forwarder.ts';
import { MAX_CHAIN } from './lookup.ts';

/** The queries that a worker cannot settle alone: signed, refused or forwarded. */
export class QueryHandler {
  answered = 0;
  readonly #context: Context;
  readonly #zones: Zones;
  readonly #access: Access;
  readonly #authority: Authority;
  readonly #forwarder: Forwarder;

  constructor(context: Context, zones: Zones, access: Access, authority: Authority, forwarder: Forwarder) {
    this.#context = context;
    this.#zones = zones;
    this.#access = access;
    this.#authority = authority;
    this.#forwarder = forwarder;
  }

  async answer(conversation: Conversation): Promise<void> {
    const { request, requester } = conversation;
    const [{ name, type }] = request.questions;
    const forwarding = this.#access.forwardingAcls()?.map((acl) => checkAcl(acl, requester));
    const forwardingRefusal = forwarding?.find(({ allowed }) => !allowed);
    const mayForward = forwarding !== undefined && !forwardingRefusal;
    const zone = this.#zoneFor(name, type);
    const verdict = zone ? this.#access.ofZone(zone.name).mayQuery(requester) : forwardingRefusal;
    let reply = { ...replyTo(request, Rcode.REFUSED), ra: mayForward };
    if (verdict && !verdict.allowed) this.#logRefusal(conversation, verdict);
    else if (zone || (mayForward && request.rd))
      reply = await this.#resolve(conversation, reply, mayForward && request.rd);
    this.answered++;
    conversation.finish(reply);
  }

  /** With `recurse`, follows an answer from zone to zone and out to the forwarders, as a stub resolver needs. */
  async #resolve({ request, requester, tcp }: Conversation, reply: Message, recurse: boolean): Promise<Message> {
    const [{ type }] = request.questions;
    let { name } = request.questions[0];
    for (let step = 0; step < MAX_CHAIN; step++) {
      const zone = this.#zoneFor(name, type);
      if (zone && !this.#access.ofZone(zone.name).mayQuery(requester).allowed) break;
      const local = zone && this.#authority.lookUp(name, type, tcp);
      const isReferral = local?.unfinished === true && local.message.answers.length === 0;
      const isForwarded = !local || (recurse && isReferral);
      const part = isForwarded ? await this.#forwarder.resolve(name, type, request) : local.message;
      reply = {
        ...reply,
        rcode: part.rcode,
        aa: step === 0 ? !isForwarded && part.aa : reply.aa,
        tc: part.tc,
        answers: [...reply.answers, ...part.answers],
        authorities: part.authorities,
        additionals: part.additionals,
      };
      if (isForwarded || !recurse || !local.unfinished || part.tc) break;
      name = readName(part.answers.at(-1)!.data, 0).name;
    }
    return reply;
  }

  #zoneFor(name: Name, type: number): Zone | undefined {
    const lower = canonicalName(name);
    const parent = type === RRType.DS ? parentName(lower) : undefined;
    return (parent === undefined ? undefined : this.#zones.enclosing(parent)) ?? this.#zones.enclosing(lower);
  }

  #logRefusal({ request, requester }: Conversation, verdict: Verdict): void {
    const [name, type] = [formatName(request.questions[0].name), typeName(request.questions[0].type)];
    const message = `Query of ${name} ${type} from ${describeRequester(requester)} got REFUSED: ${describeVerdict(verdict)}`;
    const { rule, nearestMiss } = verdict;
    this.#context.log.warning('query.refused', message, {
      ...requesterFields(requester),
      name,
      type,
      rule,
      nearestMiss,
    });
  }
}
