import { noteClient } from '../base/pacing.ts';
import { Queue } from '../base/queue.ts';
import { BACKLOG_FOR_ALL } from './admission.ts';

/** `queued` is how many packets wait behind this one. */
type Work = (queued: number) => void;

/** libuv reads at most this many datagrams from a socket in one turn of the event loop. */
const READS_PER_TURN = 32;
const MOST_TURNS_READING = 64;
/** A round's acknowledgements leave together, and must fit a relay's receive buffer. */
const PACKETS_PER_ROUND = 128;
/** Still waiting after a whole round. */
const OVERLOAD_PACKETS = 64;

/**
 * Empties the sockets before any packet is handled. In a rush many leases then share one commit, and the server sees
 * how far behind it is; left in the kernel's buffer, old packets would only make the new ones late too.
 */
export class PacketQueue {
  readonly #waiting = new Queue<Work>();
  #readThisTurn = 0;
  #turnsReading = 0;
  #scheduled = false;

  get isOverloaded(): boolean {
    return this.#waiting.size >= OVERLOAD_PACKETS;
  }

  add(work: Work): void {
    noteClient();
    // With so many waiting the server sheds it at once.
    if (this.#waiting.size >= BACKLOG_FOR_ALL) return work(this.#waiting.size);
    this.#waiting.push(work);
    this.#readThisTurn++;
    this.#schedule();
  }

  #schedule(): void {
    if (this.#scheduled || this.#waiting.size === 0) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      const mayHaveMore = this.#readThisTurn >= READS_PER_TURN;
      this.#readThisTurn = 0;
      if (!mayHaveMore || ++this.#turnsReading >= MOST_TURNS_READING) this.#handleRound();
      this.#schedule();
    });
  }

  #handleRound(): void {
    this.#turnsReading = 0;
    for (let handled = 0; handled < PACKETS_PER_ROUND; handled++) {
      const work = this.#waiting.shift();
      if (!work) return;
      work(this.#waiting.size);
    }
  }
}
