import { afterAll, beforeAll, expect, test } from 'vitest';
import { createApp } from '../../../core/api/app.ts';
import { authorizeCommand, rolesOfCommand, rolesToChange, rolesToRead } from '../../../core/roles/permissions.ts';
import { CENTRAL_ROLES, MAP_ROLES, type RemoteEngine, bootRemote, configurationOf } from '../../support/clusters.ts';

const SECRET = Buffer.alloc(32, 'a secret').toString('base64');
const OLD_SECRET = Buffer.alloc(32, 'an older one').toString('base64');
const CLUSTER_TOKEN = `np_${'c'.repeat(43)}`;
const ROLE_SETS = {
  nobody: ',',
  viewer: 'read-only',
  dns: 'dns-management',
  dhcp: 'dhcp-management',
  both: 'dns-management,dhcp-management',
  mapper: MAP_ROLES,
  central: CENTRAL_ROLES,
};

let server: RemoteEngine;
const tokens: Record<string, string> = {};

beforeAll(async () => {
  // Every object is called x, so that each command below finds one.
  server = await bootRemote(`key x create ${OLD_SECRET}
    key x rotate ${SECRET}
    acl x create "key x"
    update-policy x create
    zone x create primary ns h
    dhcp-dns-update x create server-key=x forward-zone-name=x
    policy x create
    cluster x create 127.0.0.1:1 token=${CLUSTER_TOKEN}
    dns-update-map x create localhost localhost x dhcp-named-policy=x`);
  for (const [name, roles] of Object.entries(ROLE_SETS)) tokens[name] = await server.tokenFor(name, roles);
});
afterAll(() => server[Symbol.asyncDispose]());

/** Every command in the grammar, with a line that picks it. */
function commands() {
  return server.engine.runner.grammar.commands.map((command) => {
    const parts = command.usage.split(' ').filter((part) => !part.startsWith('[') && !part.includes('='));
    const line = parts.map((part) => (/^[a-z]/.test(part) ? part : 'x')).join(' ');
    return { command, line, changes: !('read' in command) };
  });
}

function routes() {
  const paths = createApp(server.engine).routes.filter(({ method, path }) => method === 'GET' && !path.includes('*'));
  const classes = server.engine.config.classes.map(({ name }) => name);
  return paths.flatMap(({ path }) =>
    path.includes(':class') ? classes.map((name) => path.replace(':class', name)) : path,
  );
}

/** A dry run is authorized as the real thing is, and lets what is allowed be tried without harm. */
async function isRefused(admin: string, line: string) {
  const { json } = await server.send(tokens[admin], '/api/batch', { lines: [line], dryRun: true });
  return !json.ok && json.error.startsWith('Not permitted');
}

async function allowedOf(admin: string, lines: string[]) {
  const allowed = [];
  for (const line of lines) if (!(await isRefused(admin, line))) allowed.push(line);
  return allowed;
}

test('a token with no role is refused every command and every view', async () => {
  expect(commands().length).toBeGreaterThan(200);
  for (const { line } of commands())
    expect((await server.as(tokens.nobody, line)).error, line).toMatch(/^Not permitted/);
  expect(routes()).toContain('/api/records');
  for (const path of routes()) expect((await server.send(tokens.nobody, path)).status, path).toBe(403);
});

test('each role is refused every command of the other area', async () => {
  const linesIn = (area: string) => commands().flatMap(({ command, line }) => (command.area === area ? line : []));
  expect(await allowedOf('dns', linesIn('dhcp'))).toEqual([]);
  expect(await allowedOf('dhcp', linesIn('dns'))).toEqual([]);
  expect(await allowedOf('dns', ['zone x addRR a A 192.0.2.1', 'key x export', 'acl list'])).toHaveLength(3);
  expect(await allowedOf('dhcp', ['scope x create 192.0.2.0/24', 'lease list', 'dhcp reload'])).toHaveLength(3);
  expect(await allowedOf('dhcp', ['scope x createReverseZone', 'prefix x deleteReverseZone'])).toEqual([]);
});

test('no role reaches what could raise it', async () => {
  const lines = commands().flatMap(({ command, line }) => (command.area === 'server' ? line : []));
  const allowed = await allowedOf('central', lines);
  expect(allowed.filter((line) => !line.startsWith('cluster')).sort()).toEqual(
    [
      'activity',
      'notifications recent',
      'check',
      'ha get x',
      'ha show',
      'ha status',
      'dhcp reload',
      'dns reload',
      'help',
      'journal',
      'log',
      'replica offer',
      'sample show',
      'status',
      'whoami',
    ].sort(),
  );
  expect(allowed.filter((line) => /^cluster x (create|delete|set|unset|enable|disable)/.test(line))).toEqual([]);
  expect((await server.send(tokens.central, '/api/status')).status).toBe(200);
  expect((await server.send(tokens.central, '/api/objects/admin/list')).status).toBe(403);
  expect((await server.send(tokens.central, '/api/objects/%61dmin')).status).toBe(403);
});

test('update maps need the DNS role, its subrole and the DHCP role; pushes need the central one', async () => {
  const ofMaps = commands().flatMap(({ line }) => (line.startsWith('dns-update-map') ? line : []));
  const sharing = commands().flatMap(({ line }) => (/ (push|pull)\b/.test(line) ? line : []));
  tokens.dnsServer = await server.tokenFor('dns-server', 'central-dns-management,server-management');
  for (const admin of ['dns', 'dhcp', 'both', 'dnsServer']) expect(await allowedOf(admin, ofMaps), admin).toEqual([]);
  expect(await allowedOf('mapper', ofMaps)).toEqual(ofMaps.filter((line) => !sharing.includes(line)));
  expect(await allowedOf('mapper', sharing)).toEqual([]);
  expect(await allowedOf('central', sharing)).toHaveLength(10);
  expect(await allowedOf('dnsServer', ['key x push x', 'dhcp-dns-update x push x'])).toEqual(['key x push x']);
  expect(await allowedOf('dns', ['dns set port=54'])).toEqual([]);
});

test('forward zones take a DNS role; the server’s forwarders, authorities and cache take its subrole too', async () => {
  const reading = ['dns forwarding', 'forward-zone list'];
  const ofZones = ['forward-zone x create 127.0.0.1', 'forward-zone x set upstreams=::1', 'forward-zone x delete'];
  const lines = [...reading, ...ofZones, 'dns set forwarders=127.0.0.1', 'import upstream-ca ca.pem', 'dns flush'];
  expect(await allowedOf('dhcp', lines)).toEqual([]);
  expect(await allowedOf('viewer', lines)).toEqual(reading);
  expect(await allowedOf('dns', lines)).toEqual([...reading, ...ofZones]);
  expect(await allowedOf('mapper', lines)).toEqual(lines);
});

test('read-only changes nothing, and sees no secret in any command or view', async () => {
  const [before, head] = [configurationOf(server), server.engine.store.head];
  let seen = '';
  for (const { command, line, changes } of commands()) {
    const answer = await server.as(tokens.viewer, line);
    if (changes || 'revealsSecrets' in command) expect(answer.error, line).toMatch(/^Not permitted/);
    seen += JSON.stringify(answer);
  }
  for (const line of ['key x get secret', 'key x get previous-secret', 'cluster x get token', 'journal limit=1000'])
    seen += JSON.stringify(await server.as(tokens.viewer, line));
  for (const path of routes()) seen += (await server.send(tokens.viewer, `${path}?name=x`)).text;

  expect(seen).toContain('(hidden)');
  for (const secret of [SECRET, OLD_SECRET, CLUSTER_TOKEN, server.token, 'PRIVATE KEY'])
    expect(seen).not.toContain(secret);
  expect((await server.as(tokens.viewer, `journal ${SECRET.slice(0, 8)}`)).result).toEqual([]);
  expect([configurationOf(server), server.engine.store.head]).toEqual([before, head]);
});

test('one refused line refuses a whole batch', async () => {
  const lines = ['acl sneaked create any', 'admin dns set roles=superuser'];
  expect((await server.send(tokens.dns, '/api/batch', { lines })).json).toMatchObject({ ok: false, line: 2 });
  expect(configurationOf(server)['acl sneaked']).toBeUndefined();
});

test('a route or a command that nobody has classified is the superuser’s', async () => {
  const root = await server.tokenFor('root', 'superuser');
  for (const path of ['/api/new-view', '/elsewhere/new-view']) {
    expect((await server.send(tokens.central, path)).status).toBe(403);
    expect((await server.send(root, path)).status).toBe(404);
  }
  const command = { usage: 'novelty show', help: '', area: 'server' as const, read: () => ({ result: 1, text: '' }) };
  expect(() => authorizeCommand(['read-only'], command)).toThrow(/needs the role superuser/);
  expect((await server.as(root, 'admin list')).ok).toBe(true);
});

test('the wording of a usage line has no say in who may use the command', () => {
  for (const { command } of commands())
    for (const usage of ['help', 'key NAME push', 'dns-update-map list'])
      expect(rolesOfCommand({ ...command, usage }), command.usage).toEqual(rolesOfCommand(command));
});

test('a command that starts with the name of a class takes that class’s roles, but for those listed here', () => {
  const exceptions = commands().filter(({ command, line, changes }) => {
    const objectClass = server.engine.config.classes.find(({ name }) => name === line.split(' ')[0]);
    const rolesOfClass = changes || 'revealsSecrets' in command ? rolesToChange : rolesToRead;
    return objectClass && JSON.stringify(rolesOfCommand(command)) !== JSON.stringify(rolesOfClass(objectClass));
  });
  expect(exceptions.map(({ line }) => line).filter((line) => !/ (push|pull|\w+ReverseZone)\b/.test(line))).toEqual([
    ...['refresh', 'updateReplicaData', 'retry', 'forget'].map((verb) => `cluster x ${verb}`),
    'notifications recent',
  ]);
});

test('roles that make no sense together are refused', async () => {
  await expect(server.run('admin y create roles=read-only,dhcp-management')).rejects.toThrow(/cannot go with/);
  await expect(server.run('admin y create roles=server-management')).rejects.toThrow(/subrole/);
});

test('the journal says who changed what, and shows each reader only their own area', async () => {
  await server.as(tokens.dns, 'acl x set match-list=192.0.2.0/24');
  await server.as(tokens.dns, 'zone x addRR printer 60 A 192.0.2.9');
  await server.as(tokens.dns, 'key x rotate');
  await server.as(tokens.dhcp, 'policy x set lease-time=2h');
  const author = expect.stringMatching(/^dns \(token \w+, from 127\.0\.0\.1\)$/);
  expect(await server.run('journal limit=4')).toMatchObject([
    { author, action: 'changed', class: 'acl', name: 'x', details: ['match-list=192.0.2.0/24 (was key x.)'] },
    { author, action: 'records', name: 'x.', details: ['added printer.x. 60 IN A 192.0.2.9'] },
    { author, class: 'key', details: ['secret differs', 'previous-secret differs'] },
    { author: expect.stringMatching(/^dhcp /), class: 'policy', details: ['lease-time=2h'] },
  ]);
  expect(await server.run('journal 192.0.2.9')).toHaveLength(1);
  const classesSeenBy = async (admin: string) =>
    new Set((await server.as(tokens[admin], 'journal limit=1000')).result.map((entry: any) => entry.class));
  expect(await classesSeenBy('dhcp')).toEqual(new Set(['dhcp-dns-update', 'policy']));
  expect(await classesSeenBy('viewer')).not.toContain('admin');
});
