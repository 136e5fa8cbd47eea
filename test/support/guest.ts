import { globSync, renameSync, writeFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { mustRun, RunningProcess, start } from './processes.ts';
import type { TempDir } from './temp-dir.ts';

const PACKAGES = 'systemd,systemd-sysv,dbus,kmod,iproute2,isc-dhcp-client,bind9-dnsutils,libcap2-bin';
/** Its disk and file system drivers are built in, so it boots with no initial RAM disk. */
const KERNEL = 'linux-image-cloud-amd64';
const EMULATED_MS = 400_000;

/** A shell on the second serial port. The first is the console. */
const SHELL_UNIT = `[Service]
ExecStart=/bin/sh -c 'exec </dev/ttyS1 >/dev/ttyS1 2>&1; stty raw -echo; echo guest-is-up; cat | sh'
Environment=HOME=/root
KillSignal=SIGKILL
`;
/** The server's eth0 is joined to the namespace `client`. Nothing leads out of the guest. */
const NETWORK_UNIT = `[Unit]
Before=network-online.target guest-shell.service
[Service]
Type=oneshot
ExecStart=/bin/sh -ec 'ip netns add client; ip link add eth0 type veth peer name eth0 netns client; ip address add 198.51.100.2/24 dev eth0; ip link set eth0 up; ip -n client link set eth0 address 02:00:00:00:00:01 up'
`;

/** Makes a small Debian with systemd and no Node in the folder `root`, from Debian's packages. */
export async function makeDebian(folder: TempDir): Promise<string> {
  const root = folder.file('root');
  const leftOut = ['man', 'doc', 'locale'].map((part) => `--dpkgopt=path-exclude=/usr/share/${part}/*`);
  await mustRun(
    'mmdebstrap',
    ['--variant=apt', `--include=${PACKAGES}`, ...leftOut, '--dpkgopt=force-unsafe-io', 'bookworm', root],
    { timeoutMs: 600_000 },
  );
  return root;
}

/** Makes `root` bootable, and returns the kernel and a disk with its files. */
export async function makeDisk(folder: TempDir, root: string) {
  const [, name] = /Depends: (linux-image-\S+)/.exec(await mustRun('apt-cache', ['depends', KERNEL]))!;
  await mustRun('apt-get', ['download', name], { cwd: folder.path, timeoutMs: 300_000 });
  await mustRun('dpkg-deb', ['--extract', globSync(folder.file(`${name}_*.deb`))[0], folder.file('kernel')], {
    timeoutMs: 120_000,
  });
  renameSync(globSync(folder.file('kernel/{,usr/}lib/modules'))[0], join(root, 'usr/lib/modules'));
  const version = name.slice('linux-image-'.length);
  await mustRun('depmod', ['-b', root, version]);
  for (const [unit, text] of Object.entries({
    'guest-shell.service': SHELL_UNIT,
    'guest-network.service': NETWORK_UNIT,
  })) {
    writeFileSync(join(root, 'etc/systemd/system', unit), text);
    symlinkSync(`../${unit}`, join(root, 'etc/systemd/system/multi-user.target.wants', unit));
  }
  await mustRun('mke2fs', ['-q', '-t', 'ext4', '-d', root, folder.file('disk'), '2G'], { timeoutMs: 120_000 });
  return {
    kernel: folder.file('kernel/boot', `vmlinuz-${version}`),
    disk: folder.file('disk'),
    console: folder.file('console'),
  };
}

/** Real systemd in QEMU, under emulation, with no network device. */
export class Guest implements AsyncDisposable {
  readonly #qemu: RunningProcess;
  #commands = 0;

  constructor({ kernel, disk, console }: Awaited<ReturnType<typeof makeDisk>>) {
    this.#qemu = start('qemu-system-x86_64', [
      ...['-nodefaults', '-display', 'none', '-accel', 'tcg', '-cpu', 'Nehalem', '-m', '2048', '-kernel', kernel],
      ...['-append', 'root=/dev/nvme0n1 rootwait rw console=ttyS0 quiet mitigations=off'],
      ...['-drive', `file=${disk},format=raw,if=none,id=disk,cache=unsafe`, '-device', 'nvme,drive=disk,serial=1'],
      ...['-serial', `file:${console}`, '-serial', 'stdio'],
    ]);
  }

  async booted(from = 0): Promise<void> {
    await this.#qemu.waitForOutput(/guest-is-up/, { from, timeoutMs: EMULATED_MS });
  }

  async reboot(): Promise<void> {
    const from = this.#qemu.output.length;
    this.#qemu.stdin.write('systemctl reboot\n');
    await this.booted(from);
  }

  /** Runs a script as root, and gives its status and both of its streams. */
  async run(script: string): Promise<{ code: number; output: string }> {
    const [from, end] = [this.#qemu.output.length, `end-of-${++this.#commands}`];
    this.#qemu.stdin.write(
      `(set -e\n${script}\n) </dev/null >/run/output 2>&1; code=$?; cat /run/output; echo "${end} $code"\n`,
    );
    const [, output, code] = await this.#qemu.waitForOutput(new RegExp(`^([^]*)${end} (\\d+)\n`), {
      from,
      timeoutMs: EMULATED_MS,
    });
    return { code: Number(code), output: output.trim() };
  }

  async mustRun(script: string): Promise<string> {
    const { code, output } = await this.run(script);
    if (code === 0) return output;
    throw new Error(
      `${script} ended with ${code}:\n${output}\n${(await this.run('journalctl -n 30 -u nameplate')).output}`,
    );
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#qemu.kill();
  }
}

/** Builds the server package into a folder, and returns its path. */
export async function buildServerPackage(folder: string): Promise<string> {
  return (await mustRun(process.execPath, ['build/package-server.js', folder], { timeoutMs: 300_000 })).trim();
}
