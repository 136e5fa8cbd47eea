import { MINUTE, SECOND, type Cancel, type Clock, every } from '../base/clock.ts';
import { AF_UNIX, linuxLibc, SOCK_CLOEXEC, SOCK_DGRAM, SOCK_NONBLOCK } from '../net/libc.ts';

/** The size of `sun_path`. */
const LONGEST_PATH = 108;
/** A step of an upgrade gets this long before systemd gives up on the start. */
const STEP_MICROSECONDS = 30 * MINUTE * 1000;
const LONGEST_PING_MS = 10 * SECOND;

/** Tells systemd how the service is doing, as sd_notify(3) describes. Anywhere else it does nothing. */
export class SystemdNotifier implements Disposable {
  readonly #address: Buffer | undefined;
  readonly #watchdogMs: number;
  #stopPinging: Cancel | undefined;

  constructor(env = process.env) {
    const { NOTIFY_SOCKET: path = '', WATCHDOG_USEC, WATCHDOG_PID = String(process.pid) } = env;
    this.#watchdogMs = WATCHDOG_PID === String(process.pid) ? Number(WATCHDOG_USEC) / 1000 : 0;
    if (/^[/@]/.test(path) && Buffer.byteLength(path) <= LONGEST_PATH)
      this.#address = Buffer.concat([
        Buffer.from(Uint16Array.of(AF_UNIX).buffer),
        Buffer.from(path.replace(/^@/, '\0')),
      ]);
    // etcd would otherwise report on our behalf.
    for (const name of ['NOTIFY_SOCKET', 'WATCHDOG_USEC', 'WATCHDOG_PID']) delete env[name];
  }

  upgrading(step: string): void {
    this.#send(`STATUS=${step.replaceAll('\n', ' ')}\nEXTEND_TIMEOUT_USEC=${STEP_MICROSECONDS}`);
  }

  /** The pings come from the engine's thread, so they stop if it hangs. */
  ready(clock: Clock): void {
    this.#send('READY=1\nSTATUS=Serving');
    if (this.#watchdogMs > 0)
      this.#stopPinging = every(clock, Math.min(this.#watchdogMs / 4, LONGEST_PING_MS), () => this.#send('WATCHDOG=1'));
  }

  stopping(): void {
    this.#send('STOPPING=1');
  }

  [Symbol.dispose](): void {
    this.#stopPinging?.();
  }

  #send(state: string): void {
    const libc = this.#address && linuxLibc();
    if (!libc) return;
    // Node has no datagram sockets in the Unix domain.
    const fd = libc.socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0) return;
    const message = Buffer.from(state);
    libc.sendto(fd, message, message.length, 0, this.#address, this.#address.length);
    libc.close(fd);
  }
}
