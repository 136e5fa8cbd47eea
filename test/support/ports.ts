import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:net';

const POOL_SIZE = 5000;

/** The pool and its claims lie outside the range from which the kernel hands out source ports. */
function firstPortOfPool(): number {
  if (process.platform !== 'linux') return 20_000;
  const [low, high] = readFileSync('/proc/sys/net/ipv4/ip_local_port_range', 'utf8').split(/\s+/).map(Number);
  return low < 20_000 + 2 * POOL_SIZE && high < 65_535 - 2 * POOL_SIZE ? high + 1 : 20_000;
}

function listenTcp(port: number, host: string): Promise<Server> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).once('error', reject);
    server.listen({ port, host, exclusive: true }, () => resolve(server));
  });
}

async function tryTcp(port: number, host: string): Promise<void> {
  const server = await listenTcp(port, host);
  await new Promise((resolve) => server.close(resolve));
}

function tryUdp(port: number, host: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
    socket.once('error', (error) => socket.close(() => reject(error)));
    socket.bind(port, host, () => socket.close(resolve));
  });
}

async function isFree(port: number): Promise<boolean> {
  const trials = await Promise.allSettled(
    ['127.0.0.1', '::1'].flatMap((host) => [tryTcp(port, host), tryUdp(port, host)]),
  );
  return trials.every((trial) => trial.status === 'fulfilled' || trial.reason.code !== 'EADDRINUSE');
}

/**
 * A loopback port that is free for UDP and TCP, and that no other test process will be given while this one lives.
 * The claim is a listener on a partner port, so the kernel drops it however the process ends.
 */
export async function freePort(): Promise<number> {
  const first = firstPortOfPool();
  for (let attempt = 0; attempt < 200; attempt++) {
    const port = first + randomInt(POOL_SIZE);
    const claim = await listenTcp(port + POOL_SIZE, '127.0.0.1').catch(() => undefined);
    if (!claim) continue;
    claim.unref();
    if (await isFree(port)) return port;
    claim.close();
  }
  throw new Error(`Found no free port from ${first} to ${first + POOL_SIZE - 1}`);
}
