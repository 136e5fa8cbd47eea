import type { Name } from '../../wire/dns/names.ts';
import { Rcode, rcodeName } from '../../wire/dns/types.ts';
import { serverTitle } from '../state/problems.ts';
import { type ServerId, describeSigner } from '../state/publication.ts';
import type { UpdateReply } from './exchange.ts';

/** What was said in one exchange, for the lease's history. */
export class Transcript {
  readonly lines: string[] = [];
  /** Some update was applied, or may have been. */
  mayHaveChanged = false;
  readonly #server: string;

  constructor(server: ServerId) {
    this.#server = serverTitle(server);
  }

  replied(purpose: string, key: Name | undefined, { rcode, reason }: UpdateReply): void {
    const explained = reason && rcode !== Rcode.NOERROR;
    this.failed(purpose, key, explained ? `${rcodeName(rcode)} (${reason})` : rcodeName(rcode));
  }

  failed(purpose: string, key: Name | undefined, result: string): void {
    this.lines.push(`Asked ${this.#server}${key ? `, with ${describeSigner(key)},` : ''} to ${purpose}: ${result}`);
  }
}
