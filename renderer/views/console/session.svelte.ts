import type { BatchAnswer } from '../../../core/api/contract.ts';
import { saveFiles } from '../../api/answer-files.ts';
import { Attachments } from '../../api/attachments.svelte.ts';
import { batch, failureOf } from '../../api/client.ts';

const EXCHANGES_KEPT = 100;

/** What was typed, and the answer once it has come. */
export class Exchange {
  readonly input: string;
  answer = $state.raw<BatchAnswer>();
  progress = $state('');

  constructor(input: string) {
    this.input = input;
  }
}

/** It outlives the view, and is kept in memory only, since a command may hold a secret. */
class Session {
  readonly attachments = new Attachments();
  exchanges = $state.raw<Exchange[]>([]);
  input = $state('');

  /** Several lines are one batch: all of them apply, or none. */
  async run(input: string): Promise<void> {
    const exchange = new Exchange(input);
    this.exchanges = [...this.exchanges, exchange].slice(-EXCHANGES_KEPT);
    await this.send(exchange);
  }

  async send(exchange: Exchange): Promise<void> {
    exchange.answer = undefined;
    const show = (progress: string): void => void (exchange.progress = progress);
    show('Running…');
    const answer = await this.attachments.send((files) =>
      batch(exchange.input.split(/\r?\n/), { files, stream: true, show }),
    );
    // A file is for one command: the next that names the same path may mean a newer one.
    if (answer.ok || !answer.needsFile) this.attachments.offer([]);
    exchange.answer = answer.ok ? await saveFiles(answer.answers, show).catch(failureOf) : answer;
  }
}

export const session = new Session();
