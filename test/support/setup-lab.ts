import { startBind } from './bind.ts';
import { emptyZone } from './dns-peer.ts';
import { type Host, Lab } from './lab.ts';
import { findProgram } from './programs.ts';
import { CLI, serve } from './serve.ts';
import { tempDir } from './temp-dir.ts';

export const ROUTER = '198.51.100.1';
export const SERVER = '198.51.100.2';
export const REVERSE = '100.51.198.in-addr.arpa';

export type Site = Awaited<ReturnType<typeof openSite>>;

/**
 * A small office in namespaces: a router, a computer that runs a fresh Nameplate on the usual ports, and a device.
 * The computer has a resolv.conf of its own, so set-up never proposes this machine's resolvers.
 */
export async function openSite() {
  await using cleanup = new AsyncDisposableStack();
  const lab = cleanup.use(new Lab());
  const [router, server, device] = [await lab.host('router'), await lab.host('server'), await lab.host('device')];
  await lab.bridge(
    { host: router, addresses: [`${ROUTER}/24`] },
    { host: server, addresses: [`${SERVER}/24`] },
    { host: device },
  );
  await server.ip('route', 'add', 'default', 'via', ROUTER);

  const folder = cleanup.use(tempDir('site'));
  const resolvers = folder.write('resolv.conf', `nameserver 127.0.0.53\nnameserver ${SERVER}\nnameserver ${ROUTER}\n`);
  const wrapper = [
    findProgram('unshare')!,
    '--mount',
    'sh',
    '-c',
    'mount --bind "$0" /etc/resolv.conf && exec "$@"',
    resolvers,
  ];
  const command = JSON.stringify([...wrapper, process.execPath, CLI]);
  const cli = folder.write(
    'cli.mjs',
    `const words = ${command};\nprocess.execve(words[0], [...words, ...process.argv.slice(2)]);\n`,
  );
  const engine = cleanup.use(await serve('', { netns: server.netns, port: 53, cli, env: { NODE_NO_WARNINGS: '1' } }));
  await server.exposePort(engine.uiPort);

  const kept = cleanup.move();
  return {
    lab,
    router,
    server,
    device,
    engine,
    /** Nameplate's DNS server, as seen from a host. */
    dnsFrom: ({ netns }: Host) => ({ address: SERVER, port: 53, netns }),
    /** The router answers for the rest of the world, which has one name in it. */
    startUpstream: () =>
      startBind({
        netns: router.netns,
        address: ROUTER,
        port: 53,
        zones: [{ name: '.', text: `${emptyZone()}ns.example.net. A 192.0.2.53\nwww.example.org. A 192.0.2.80` }],
      }),
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

/** Kea's DHCP server on the host, and with `ddns` its update daemon. Each string is put into the file as it stands. */
export async function startKea(host: Host, lines: { dhcp4?: string; options?: string; ddns?: string } = {}) {
  await using cleanup = new AsyncDisposableStack();
  const folder = cleanup.use(tempDir('kea'));
  const launch = async (program: string, config: string, started: RegExp) => {
    const env = { KEA_PIDFILE_DIR: folder.path, KEA_LOCKFILE_DIR: folder.path };
    await cleanup
      .use(host.start(program, ['-c', folder.write(`${program}.conf`, config)], { env }))
      .waitForOutput(started);
  };
  if (lines.ddns) await launch('kea-dhcp-ddns', `{ "DhcpDdns": {\n${lines.ddns}\n} }`, /DHCP_DDNS_STARTED/);
  const dhcp4 = `{ "Dhcp4": {
${lines.dhcp4 ?? ''}
"interfaces-config": { "interfaces": ["eth0"] },
"lease-database": { "type": "memfile", "persist": false },
"subnet4": [{ "id": 1, "subnet": "198.51.100.0/24", "pools": [{ "pool": "198.51.100.50 - 198.51.100.59" }], "option-data": [
${lines.options ?? ''}
] }]
} }`;
  await launch('kea-dhcp4', dhcp4, /DHCP4_STARTED/);
  return cleanup.move();
}
