import {
  MAX_MESSAGE_BYTES,
  type Message,
  createMessage,
  decodeMessage,
  encodeMessage,
} from '../../wire/dns/message.ts';
import type { Name } from '../../wire/dns/names.ts';
import { RRClass } from '../../wire/dns/types.ts';
import type { TableReader } from '../table/table-reader.ts';
import { type Permissions, Responder } from './responder.ts';

const UNRESTRICTED: Permissions = { mayQuery: () => true, mayForward: () => false };

/** The workers' answers, for the engine's own thread. The caller has checked access. */
export class Authority {
  readonly #responder: Responder;
  readonly #out = Buffer.alloc(MAX_MESSAGE_BYTES);

  constructor(table: TableReader) {
    this.#responder = new Responder(table);
  }

  /** The whole answer, and whether a resolver would have to carry on from it. */
  lookUp(name: Name, type: number, everyRRset = true): { message: Message; unfinished: boolean } {
    const edns = everyRRset ? undefined : { udpSize: MAX_MESSAGE_BYTES, version: 0, dnssecOk: false, options: [] };
    const query = encodeMessage(createMessage({ questions: [{ name, type, class: RRClass.IN }], edns }));
    const length = this.#responder.respond(query, query.length, this.#out, everyRRset, UNRESTRICTED);
    return { message: decodeMessage(this.#out.subarray(0, length)), unfinished: this.#responder.unfinished };
  }
}
