import { copyFileSync } from 'node:fs';
import { Host } from './lab.ts';
import { mustRun, RunningProcess } from './processes.ts';
import { tempDir } from './temp-dir.ts';

export const SAMBA_NEEDS = ['netns', 'samba', 'ldbmodify', 'nsupdate', 'dig', 'unshare'] as const;

/** A Samba domain controller called dc1 on a lab host, with all its files in a folder. `resolver` is the DNS server that it uses. */
export async function startSamba(host: Host, address: string, domain: string, backend: string, resolver = address) {
  const folder = tempDir('samba');
  const realm = domain.toUpperCase();
  const env = {
    SMB_CONF_PATH: folder.file('etc/smb.conf'),
    KRB5_CONFIG: folder.write(
      'krb5.conf',
      `[libdefaults]\ndefault_realm = ${realm}\nrdns = false\ndns_canonicalize_hostname = false\n[realms]\n${realm} = {\nkdc = ${address}\n}\n`,
    ),
    KRB5RCACHEDIR: folder.path,
  };
  // Samba's tools read the resolver and write to /run, so they get their own of each.
  const isolated = (script: string) => [
    ...['--mount', '--uts', 'sh', '-ec'],
    `mount -n --bind ${folder.write('resolv.conf', `nameserver ${resolver}\n`)} /etc/resolv.conf; hostname dc1; PATH=$PATH:/usr/sbin\n${script}`,
  ];
  const sh = (script: string) =>
    mustRun('unshare', isolated(script), { netns: host.netns, env, cwd: folder.path, timeoutMs: 180_000 });
  const options = [
    `server services=kdc ldap rpc${backend === 'SAMBA_INTERNAL' ? ' dns' : ''}`,
    ...['pid directory', 'ncalrpc dir', 'winbindd socket directory'].map(
      (name, index) => `${name}=${folder.file(`run${index}`)}`,
    ),
    `log file=${folder.file('log')}`,
    'vfs objects=dfs_samba4 acl_xattr xattr_tdb',
  ];
  await sh(`SMB_CONF_PATH=/dev/null samba-tool domain provision --targetdir=${folder.path} --realm=${realm} --domain=TEST --server-role=dc --host-name=dc1 --host-ip=${address} \\
    --dns-backend=${backend} --adminpass=Not-a-Secret-1 ${options.map((option) => `--option='${option}'`).join(' ')}`);
  // samba_dnsupdate reads this copy, which would look for the KDC in the records that it has yet to register.
  copyFileSync(env.KRB5_CONFIG, folder.file('private/krb5.conf'));
  const samba = {
    env,
    folder,
    sh,
    process: undefined as unknown as RunningProcess,
    async start() {
      samba.process = host.start('unshare', isolated('exec samba -i -M single -s $SMB_CONF_PATH'), { env });
      const ports = [88, 389, ...(backend === 'SAMBA_INTERNAL' ? [53] : [])];
      const listening = async () => (await host.run('ss', ['-Hlnt'])).stdout;
      await samba.process.waitUntil(
        'its ports',
        async () => ((open) => ports.every((port) => open.includes(`:${port} `)))(await listening()),
        90_000,
      );
    },
    async [Symbol.asyncDispose]() {
      await samba.process.kill();
      folder.remove();
    },
  };
  await samba.start();
  return samba;
}
