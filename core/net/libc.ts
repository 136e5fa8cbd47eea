import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';
import type Koffi from 'koffi';
import { socketChoices } from './socket-choices.ts';

/** The socket calls that Node does not expose. Each returns -1 on failure. */
export interface Libc {
  socket(domain: number, type: number, protocol: number): number;
  setsockopt(fd: number, level: number, name: number, value: Buffer, length: number): number;
  bind(fd: number, address: Buffer, length: number): number;
  sendto(fd: number, data: Buffer, length: number, flags: number, address: Buffer, addressLength: number): number;
  recvfrom(fd: number, data: Buffer, length: number, flags: number, address: Buffer, addressLength: Buffer): number;
  close(fd: number): number;
  /** Zero if there is no such interface. */
  interfaceIndex(name: string): number;
  /** Passes a result through, or throws as Node would, with a `code`. */
  check(result: number): number;
}

// From Linux's asm-generic headers, which x86, ARM and RISC-V share.
export const AF_UNIX = 1;
export const AF_INET = 2;
export const AF_INET6 = 10;
export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;
export const SOCK_NONBLOCK = 0o4000;
export const SOCK_CLOEXEC = 0o2000000;
export const SOL_SOCKET = 1;
export const SO_REUSEADDR = 2;
export const SO_RCVBUFFORCE = 33;
export const IPPROTO_ICMP = 1;
export const IPPROTO_IPV6 = 41;
export const IPV6_V6ONLY = 26;

let loaded: Libc | undefined;

/** Undefined on any system but Linux, whose numbers those above are. */
export function linuxLibc(): Libc | undefined {
  return process.platform === 'linux' ? systemLibc() : undefined;
}

/** Undefined where sockets are left to Node. */
export function systemLibc(): Libc | undefined {
  const { native } = socketChoices();
  return native && (loaded ??= load(native.library));
}

function load(name: string): Libc {
  const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
  const library = koffi.load(name);
  return {
    socket: library.func('int socket(int, int, int)'),
    setsockopt: library.func('int setsockopt(int, int, int, const void *, uint32_t)'),
    bind: library.func('int bind(int, const void *, uint32_t)'),
    sendto: library.func('intptr_t sendto(int, const void *, size_t, int, const void *, uint32_t)'),
    recvfrom: library.func('intptr_t recvfrom(int, void *, size_t, int, void *, void *)'),
    close: library.func('int close(int)'),
    interfaceIndex: library.func('unsigned int if_nametoindex(const char *)'),
    check(result) {
      if (result >= 0) return result;
      const code = getSystemErrorName(-koffi.errno());
      throw Object.assign(new Error(code), { code });
    },
  };
}

/** A C int, in this machine's byte order. */
export function cInt(value: number): Buffer {
  return Buffer.from(Int32Array.of(value).buffer);
}

/** A `sockaddr_in` or `sockaddr_in6`; with no address, the wildcard. */
export function socketAddress(domain: number, port: number, address?: Buffer): Buffer {
  const bytes = Buffer.alloc(domain === AF_INET ? 16 : 28);
  bytes.set(new Uint8Array(Uint16Array.of(domain).buffer));
  bytes.writeUInt16BE(port, 2);
  address?.copy(bytes, domain === AF_INET ? 4 : 8);
  return bytes;
}
