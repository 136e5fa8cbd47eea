import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keyCommand } from '../support/dns-messages.ts';
import { type RunningProcess, mustRun } from '../support/processes.ts';
import { CLI } from '../support/serve.ts';
import { KEY, REVERSE_ZONE, type Rig, SERVER_ADDRESS, ZONE, zoneText } from './rig.ts';

/** A DNS server with ZONE and REVERSE_ZONE, at its own defaults but for what the work needs. */
export interface Contender extends AsyncDisposable {
  name: string;
  port: number;
  folder: string;
  process: RunningProcess;
  /** Starts the process again, and does not wait for it. */
  launch(env?: NodeJS.ProcessEnv): void;
  ready(): Promise<unknown>;
}

let lastPort = 5300;

function prepare(
  rig: Rig,
  name: string,
  names: number,
  command: (folder: string, port: number) => string[],
  readyLine: RegExp,
  host = rig.server,
): Contender {
  const folder = mkdtempSync(join(rig.folder.path, `${name}-`));
  writeFileSync(join(folder, 'forward.zone'), zoneText(names));
  writeFileSync(join(folder, 'reverse.zone'), zoneText(0));
  const port = ++lastPort;
  const [program, ...args] = command(folder, port);
  const contender: Contender = {
    name,
    port,
    folder,
    process: undefined!,
    launch: (env) => void (contender.process = rig.startServer(program, args, { cwd: folder, env }, host)),
    ready: () => contender.process.waitForOutput(readyLine, { timeoutMs: 120_000 }),
    [Symbol.asyncDispose]: async () => void (await contender.process.stop()),
  };
  return contender;
}

async function started(contender: Contender, env?: NodeJS.ProcessEnv) {
  contender.launch(env);
  await contender.ready();
  return contender;
}

/** Runs commands on the load's core, and returns their results. */
export async function command({ folder }: Contender, script: string): Promise<any[]> {
  const args = ['-c', '1', process.execPath, CLI, '--data', 'data', '--json'];
  const output = await mustRun('taskset', args, { cwd: folder, input: script, timeoutMs: 300_000 });
  return output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).result);
}

/** With no configuration. */
export function bareNameplate(rig: Rig, names: number, env?: NodeJS.ProcessEnv, host = rig.server) {
  const serve = (_folder: string, port: number) => [
    process.execPath,
    CLI,
    '--data',
    'data',
    'serve',
    '--dns-port',
    String(port),
    '--ui-port',
    String(port + 1000),
  ];
  return started(prepare(rig, 'Nameplate', names, serve, /^ready/m, host), env);
}

export async function nameplate(rig: Rig, names: number, env?: NodeJS.ProcessEnv) {
  const contender = await bareNameplate(rig, names, env);
  await command(
    contender,
    `${keyCommand(KEY)}
    dns set listen=127.0.0.1,${SERVER_ADDRESS} update-acl="key ${KEY.name}" xfer-acl=any
    zone ${ZONE} create primary file=forward.zone protect=false
    zone ${REVERSE_ZONE} create primary file=reverse.zone`,
  );
  return contender;
}

export function bind(rig: Rig, names: number) {
  const named = (folder: string, port: number) => {
    const zone = (name: string, file: string) =>
      `zone "${name}" { type primary; file "${file}"; allow-update { key ${KEY.name}; }; };`;
    writeFileSync(
      join(folder, 'named.conf'),
      `options { directory "${folder}"; pid-file none; session-keyfile none; recursion no; dnssec-validation no; notify no;
        listen-on port ${port} { 127.0.0.1; ${SERVER_ADDRESS}; }; listen-on-v6 { none; }; allow-transfer { any; }; };
      controls { };
      logging { channel log { file "named.log"; }; channel screen { stderr; }; category default { log; }; category general { screen; }; };
      key ${KEY.name} { algorithm ${KEY.algorithm}; secret "${KEY.secret}"; };
      ${zone(ZONE, 'forward.zone')} ${zone(REVERSE_ZONE, 'reverse.zone')}`,
    );
    return ['named', '-f', '-n', '1', '-c', 'named.conf'];
  };
  return started(prepare(rig, 'BIND', names, named, /^running$/m));
}

export function knot(rig: Rig, names: number) {
  const knotd = (folder: string, port: number) => {
    mkdirSync(join(folder, 'storage'));
    const settings = [
      [
        'server:',
        `rundir: ${folder}`,
        `listen: 127.0.0.1@${port}`,
        'udp-workers: 1',
        'tcp-workers: 1',
        'background-workers: 1',
      ],
      ['log:', '- target: stderr', '  server: info', '  any: warning'],
      ['database:', `storage: ${folder}/storage`],
      ['key:', `- id: ${KEY.name}`, `  algorithm: ${KEY.algorithm}`, `  secret: ${KEY.secret}`],
      ['acl:', '- id: update', `  key: ${KEY.name}`, '  action: update'],
      // Its default rewrites the whole zone file after every update, which nobody runs under load.
      ['zone:', `- domain: ${ZONE}`, `  file: ${folder}/forward.zone`, '  acl: update', '  zonefile-sync: -1'],
    ];
    writeFileSync(join(folder, 'knot.conf'), `${settings.map((section) => section.join('\n  ')).join('\n')}\n`);
    return ['knotd', '-c', 'knot.conf'];
  };
  return started(prepare(rig, 'Knot', names, knotd, /server started/));
}

/** The upstream gives every name below this an address that lasts a day. */
export const OUTSIDE_DOMAIN = 'forwarded-names.net';

function unboundCommand(folder: string, port: number, settings: string) {
  writeFileSync(
    join(folder, 'unbound.conf'),
    `server:
      interface: 127.0.0.1@${port}
      directory: "${folder}"
      username: ""
      chroot: ""
      pidfile: ""
      use-syslog: no
      do-ip6: no
      module-config: "iterator"
      ${settings}\n`,
  );
  return ['unbound', '-d', '-c', 'unbound.conf'];
}

/** It is no contender, so it runs on the load's core. */
export function upstream(rig: Rig) {
  const settings = `local-zone: "${OUTSIDE_DOMAIN}." redirect\nlocal-data: "${OUTSIDE_DOMAIN}. 86400 A 192.0.2.1"`;
  const run = (folder: string, port: number) => ['taskset', '-c', '1', ...unboundCommand(folder, port, settings)];
  return started(prepare(rig, 'Upstream', 0, run, /start of service/));
}

export async function forwardingNameplate(rig: Rig, to: Contender) {
  const contender = await nameplate(rig, 0);
  await command(contender, `dns set forwarders=127.0.0.1:${to.port}`);
  return contender;
}

export function unbound(rig: Rig, to: Contender) {
  const settings = `do-not-query-localhost: no
    msg-cache-size: 64m
    rrset-cache-size: 64m
    forward-zone:
      name: "."
      forward-addr: 127.0.0.1@${to.port}`;
  const run = (folder: string, port: number) => unboundCommand(folder, port, settings);
  return started(prepare(rig, 'Unbound', 0, run, /start of service/));
}

export function dnsmasq(rig: Rig, to: Contender, cacheSize: number) {
  const run = (_folder: string, port: number) =>
    `dnsmasq --keep-in-foreground --conf-file=/dev/null --pid-file --log-facility=- --no-resolv --no-hosts
    --bind-interfaces --listen-address=127.0.0.1 --port=${port} --server=127.0.0.1#${to.port} --cache-size=${cacheSize}`.split(
      /\s+/,
    );
  return started(prepare(rig, 'dnsmasq', 0, run, /started, version/));
}

export const POOL = { subnet: '10.0.0.0/8', first: '10.1.0.0', last: '10.4.255.255' };

export function serveDhcp(contender: Contender) {
  return command(
    contender,
    `dhcp-dns-update names create forward-zone-name=${ZONE} reverse-zone-name=${REVERSE_ZONE} server-key=${KEY.name}
    policy default set dns-update-config=names
    scope lan create ${POOL.subnet}
    scope lan addRange ${POOL.first} ${POOL.last}
    dhcp set interfaces=eth0`,
  );
}

/** Kea's DHCP server and update daemon in front of a BIND, all on the servers' core. `settings` are more for the DHCP server. */
export async function kea(rig: Rig, { port }: Contender, settings = {}, host = rig.server) {
  const folder = mkdtempSync(join(rig.folder.path, 'Kea-'));
  const dnsAddress = host === rig.server ? '127.0.0.1' : SERVER_ADDRESS;
  const domain = (name: string) => ({
    'ddns-domains': [{ name: `${name}.`, 'key-name': KEY.name, 'dns-servers': [{ 'ip-address': dnsAddress, port }] }],
  });
  const loggers = (name: string) => [
    { name, severity: 'INFO', output_options: [{ output: join(folder, `${name}.log`) }] },
  ];
  const configurations = {
    'kea-dhcp-ddns': {
      DhcpDdns: {
        'tsig-keys': [{ name: KEY.name, algorithm: KEY.algorithm.toUpperCase(), secret: KEY.secret }],
        'forward-ddns': domain(ZONE),
        'reverse-ddns': domain(REVERSE_ZONE),
        loggers: loggers('kea-dhcp-ddns'),
      },
    },
    'kea-dhcp4': {
      Dhcp4: {
        'interfaces-config': { interfaces: ['eth0'], 'dhcp-socket-type': 'udp' },
        'lease-database': { type: 'memfile', name: join(folder, 'leases.csv') },
        'dhcp-ddns': { 'enable-updates': true },
        'ddns-qualifying-suffix': ZONE,
        'ddns-replace-client-name': 'when-not-present',
        'ddns-generated-prefix': 'dhcp',
        'valid-lifetime': 86_400,
        subnet4: [{ id: 1, subnet: POOL.subnet, pools: [{ pool: `${POOL.first} - ${POOL.last}` }] }],
        loggers: loggers('kea-dhcp4'),
        ...settings,
      },
    },
  };
  const running = new AsyncDisposableStack();
  for (const [program, configuration] of Object.entries(configurations)) {
    writeFileSync(join(folder, `${program}.json`), JSON.stringify(configuration));
    const daemon = running.use(
      rig.startServer(
        program,
        ['-c', `${program}.json`],
        {
          cwd: folder,
          env: { KEA_PIDFILE_DIR: folder, KEA_LOCKFILE_DIR: folder },
        },
        host,
      ),
    );
    await daemon.waitUntil(
      'its start',
      async () => (await rig.server.run('grep', ['-q', '_STARTED', join(folder, `${program}.log`)])).code === 0,
    );
  }
  return Object.assign(running, { log: join(folder, 'kea-dhcp4.log') });
}
