import { once } from 'node:events';
import { type ListenOptions, type NetConnectOpts, type Socket, connect, createServer } from 'node:net';

/** Passes each connection on `from` through to `to`. Resolves to a function that stops it. */
export async function relay(from: ListenOptions, to: NetConnectOpts): Promise<() => Promise<void>> {
  const open = new Set<Socket>();
  const server = createServer({ allowHalfOpen: true }, (near) => {
    const far = connect({ ...to, allowHalfOpen: true });
    for (const [one, other] of [
      [near, far],
      [far, near],
    ]) {
      open.add(one);
      one.pipe(other);
      one.on('error', () => other.destroy()).on('close', () => open.delete(one));
    }
  });
  await once(server.listen(from), 'listening');
  return async () => {
    open.forEach((socket) => socket.destroy());
    await new Promise((resolve) => server.close(resolve));
  };
}

// Run as a program, this is the half that lives inside a namespace.
if (process.argv[2] === '--relay-inside') {
  const [path, port] = process.argv.slice(3);
  process.stdin.on('end', () => process.exit()).resume();
  void relay({ path }, { host: '127.0.0.1', port: Number(port) }).then(() => console.log('relaying'));
}
