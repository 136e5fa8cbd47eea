import { mkdirSync, chownSync, statSync, symlinkSync, rmSync, cpSync, writeFileSync } from 'node:fs';
import { resolve, join } from 'node:path';
import { beforeAll, afterAll, beforeEach, test, expect } from 'vitest';
import { copyServer } from '../../../build/packaging/server-tree.js';
import { RECEIVE_BUFFER_BYTES } from '../../../core/net/dhcp-socket.ts';
import { dhclient } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { buildServerPackage, makeDebian, Guest, makeDisk } from '../../support/guest.ts';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { run, mustRun } from '../../support/processes.ts';
import { type TempDir, tempDir } from '../../support/temp-dir.ts';

const RELEASE = '83e2ad9';
const LONG_MS = 1_500_000;

let folder: TempDir;
let making: Promise<{ deb: string; root: string }> | undefined;
/** The first test that is not skipped makes them. */
const made = () =>
  (making ??= Promise.all([buildServerPackage(folder.file('context/release')), makeDebian(folder)]).then(
    ([deb, root]) => ({ deb, root }),
  ));
beforeAll(() => void (folder = tempDir('deb')));
afterAll(() => folder.remove());
beforeEach((context) => needs(context, 'root', 'strip', 'mmdebstrap'));

test(
  'lintian finds no errors, and the package has its manual page, completions and menu entry',
  async (context) => {
    needs(context, 'lintian', 'desktop-file-validate');
    const { deb } = await made();
    const { code, output } = await run('lintian', ['--allow-root', '--fail-on', 'error', deb], { timeoutMs: LONG_MS });
    expect([code, output.match(/^E: .*/gm)]).toEqual([0, null]);
    const listing = await mustRun('dpkg-deb', ['--contents', deb]);
    for (const path of [
      'man1/nameplate.1.gz',
      'completions/nameplate',
      '_nameplate',
      'nameplate.fish',
      'applications/nameplate.desktop',
    ])
      expect(listing).toContain(`/${path}\n`);
    expect(await mustRun('desktop-file-validate', ['build/packaging/debian/nameplate.desktop'])).toBe('');
  },
  LONG_MS,
);

test(
  'the container serves a real client as a user other than root, from its volume, and knows its health',
  async (context) => {
    needs(context, 'buildah', 'netns', 'dhclient', 'dig');
    const { root } = await made();
    // No registry is asked for the base image, and chroot isolation leaves this machine's cgroups alone.
    const store = ['--root', folder.file('images'), '--runroot', folder.file('images-run'), '--storage-driver', 'vfs'];
    const env = { BUILDAH_ISOLATION: 'chroot', BUILDAH_FORMAT: 'docker' };
    const buildah = async (...args: string[]) =>
      (await mustRun('buildah', [...store, ...args], { env, timeoutMs: LONG_MS })).trim();
    const base = await buildah('from', 'scratch');
    await buildah('copy', base, root, '/');
    await buildah('commit', '--rm', base, 'base');
    await buildah(
      'build',
      '--pull-never',
      '--build-arg',
      'BASE=localhost/base',
      '-f',
      resolve('Containerfile'),
      '-t',
      'nameplate',
      folder.file('context'),
    );
    const { config } = JSON.parse(await buildah('inspect', '--type', 'image', 'nameplate')).Docker;
    expect(config.Volumes).toEqual({ '/var/lib/nameplate': {} });

    mkdirSync(folder.file('volume'));
    chownSync(folder.file('volume'), 953, 953);
    const inside = [
      ...store,
      'run',
      '-v',
      `${folder.file('volume')}:/var/lib/nameplate`,
      await buildah('from', 'localhost/nameplate'),
      '--',
    ];
    await using lab = new Lab();
    const { server, client } = await lab.pair(['198.51.100.2/24']);
    const runInside = (...words: string[]) => server.run('buildah', [...inside, ...words], { env });
    const check = config.Healthcheck.Test.slice(1);
    expect(await runInside(...check)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('No Nameplate is running'),
    });
    await server
      .start('buildah', [...inside, ...config.Entrypoint, ...config.Cmd], { env })
      .waitForOutput(/^ready/m, { timeoutMs: 90_000 });
    expect(await runInside('nameplate', 'setup', 'apply', '-anyway', 'forwarders=', 'start-dhcp=true')).toMatchObject({
      code: 0,
    });
    await using laptop = dhclient(client, { hostName: 'laptop' });
    const address = await laptop.bound();
    await expect
      .poll(() => lookUp({ address: '198.51.100.2', port: 53, netns: client.netns }, 'laptop.office.internal'))
      .toEqual([address]);
    expect(await runInside(...check)).toMatchObject({ code: 0, stdout: 'healthy\n' });
    expect(statSync(folder.file('volume/nameplate.db')).uid).toBe(953);
  },
  LONG_MS,
);

/** Lays the last release out as `npm install --global` does, with the runtime and the native modules of this checkout. */
async function installRelease(root: string) {
  const [source, target] = [folder.file('release'), join(root, 'opt/release')];
  mkdirSync(source);
  await mustRun('git', ['archive', '-o', folder.file('release.tar'), RELEASE]);
  await mustRun('tar', ['-xf', folder.file('release.tar'), '-C', source]);
  symlinkSync(resolve('node_modules'), join(source, 'node_modules'));
  await mustRun(process.execPath, ['node_modules/vite/bin/vite.js', 'build', '--config', 'build/vite.core.js'], {
    cwd: source,
    timeoutMs: 180_000,
  });
  copyServer(target);
  rmSync(join(target, 'dist/core'), { recursive: true });
  for (const part of ['bin', 'dist/core']) cpSync(join(source, part), join(target, part), { recursive: true });
}

const SET_UP = 'setup apply -anyway forwarders= start-dhcp=true';
// A veth leaves checksums unfilled, which Debian's dhclient allows for.
const CLIENT_SCRIPT = '#!/bin/sh\n[ -z "$new_ip_address" ] || ip address replace "$new_ip_address/24" dev eth0\n';

test(
  'under real systemd: install, set up, reboot, back up, restore, remove, and upgrade from the last release',
  async (context) => {
    needs(context, 'qemu-system-x86_64', 'mke2fs', 'depmod', 'git');
    const { deb, root } = await made();
    await installRelease(root);
    cpSync(deb, join(root, 'root/server.deb'));
    writeFileSync(join(root, 'root/client-script'), CLIENT_SCRIPT, { mode: 0o755 });
    await using guest = new Guest(await makeDisk(folder, root));
    await guest.booted();
    const sh = (script: string) => guest.mustRun(script);
    const unit = (property: string) => sh(`systemctl show --value -p ${property} nameplate`);
    const lookUpFromClient = (host: string) =>
      sh(`ip netns exec client dig +short +tries=9 @198.51.100.2 ${host}.office.internal`);
    const eventually = <Value>(read: () => Promise<Value>) => expect.poll(read, { timeout: 300_000, interval: 2000 });
    const joinAs = async (host: string) => {
      const address =
        await sh(`echo 'send host-name "${host}"; timeout 200;' >/run/client.conf; : >/run/client.leases; ip -n client -4 address flush eth0
      ip netns exec client dhclient -1 -cf /run/client.conf -lf /run/client.leases -pf /run/client.pid -sf /root/client-script eth0
      sleep 1; kill $(cat /run/client.pid); sed -n 's/.*fixed-address \\(.*\\);/\\1/p' /run/client.leases | tail -1`);
      expect(address).toMatch(/^198\.51\.100\.\d+$/);
      await eventually(() => lookUpFromClient(host)).toBe(address);
      return address;
    };

    expect((await guest.run('command -v node')).code).not.toBe(0);
    await sh('dpkg --install /root/server.deb');
    expect([await unit('SubState'), await unit('Type'), await unit('UnitFileState')]).toEqual([
      'running',
      'notify',
      'enabled',
    ]);
    await sh(`nameplate ${SET_UP}`);
    const address = await joinAs('laptop');
    // The kernel doubles what is asked for.
    expect(await sh('ss -uamn sport = :67')).toContain(`rb${2 * RECEIVE_BUFFER_BYTES},`);

    const pid = await unit('MainPID');
    await sh('systemctl reload nameplate');
    await eventually(() => sh('grep -c engine.reloaded /var/lib/nameplate/logs/nameplate.log || true')).toBe('1');
    expect([await unit('MainPID'), await lookUpFromClient('laptop')]).toEqual([pid, address]);

    // The menu entry, for a member of the group, with a browser that only notes its link.
    await sh(
      `useradd -G nameplate member; printf '#!/bin/sh\\necho $1 >/tmp/opened\\n' >/usr/bin/xdg-open; chmod +x /usr/bin/xdg-open; runuser -u member nameplate open`,
    );
    await eventually(() => sh('cat /tmp/opened || true')).toMatch(/^http:\/\/127\.0\.0\.1:8053\/open\//);

    await sh(
      `mkdir /etc/systemd/system/nameplate.service.d; printf '[Service]\\nWatchdogSec=30\\n' >/etc/systemd/system/nameplate.service.d/test.conf`,
    );
    await guest.reboot();
    await eventually(() => unit('SubState')).toBe('running');
    await sh(`ip -n client address add ${address}/24 dev eth0`);
    expect(await lookUpFromClient('laptop')).toBe(address);
    const pinged = await unit('WatchdogTimestampMonotonic');
    await eventually(() => unit('WatchdogTimestampMonotonic')).not.toBe(pinged);
    await sh('nameplate backup /root/site.backup');
    await sh('systemctl kill --signal=STOP nameplate; rm -r /etc/systemd/system/nameplate.service.d');
    await eventually(async () => [await unit('NRestarts'), await unit('SubState')]).toEqual(['1', 'running']);
    expect(await sh('journalctl -u nameplate')).toContain('Watchdog timeout');

    await sh('systemctl daemon-reload; nameplate zone office.internal addRR later A 198.51.100.9');
    expect(await lookUpFromClient('later')).toBe('198.51.100.9');
    expect(await guest.run('nameplate restore /root/site.backup')).toMatchObject({
      code: 1,
      output: expect.stringContaining('systemctl stop nameplate'),
    });
    expect(
      await sh('systemctl stop nameplate; nameplate restore /root/site.backup; systemctl start nameplate'),
    ).toContain('into /var/lib/nameplate.');
    expect([await lookUpFromClient('laptop'), await lookUpFromClient('later')]).toEqual([address, '']);
    expect(await sh('find /var/lib/nameplate /root/.local ! -user nameplate 2>/dev/null || true')).toBe('');

    await sh('dpkg --purge nameplate-server');
    expect([await unit('LoadState'), await sh('ss -Hlntu')]).toEqual(['not-found', '']);
    expect(await sh('find /usr/lib/nameplate /etc/systemd -name "*nameplate*" 2>/dev/null || true')).toBe('');
    await sh('test -s /var/lib/nameplate/nameplate.db; rm -r /var/lib/nameplate');

    await sh(`/opt/release/bin/nameplate service install || systemctl is-active nameplate
    until test -S /run/nameplate/api.sock; do sleep 1; done; /opt/release/bin/nameplate ${SET_UP}`);
    expect(await unit('Type')).toBe('exec');
    const before = await joinAs('desk');
    expect(await sh('dpkg --install /root/server.deb')).toContain('takes over the Nameplate service');
    expect([await unit('Type'), await unit('UnitFileState'), await lookUpFromClient('desk')]).toEqual([
      'notify',
      'enabled',
      before,
    ]);
    expect(await sh('nameplate lease list; ls /var/lib/nameplate')).toMatch(
      new RegExp(`${before} +leased[^]*before-format`),
    );
  },
  LONG_MS,
);
