import { Host } from './lab.ts';
import { mustRun, RunningProcess, run } from './processes.ts';
import { tempDir } from './temp-dir.ts';

export const REALM = 'EXAMPLE.COM';
export const KDC_NEEDS = ['netns', 'krb5kdc', 'kadmin.local', 'kinit', 'nsupdate', 'dig'] as const;

/** An MIT KDC on a lab host. Programs that are given its `env` use it, and nothing of the machine's own Kerberos. */
export async function startKdc(host: Host, address: string) {
  const folder = tempDir('kdc');
  const env = {
    KRB5_CONFIG: folder.write(
      'krb5.conf',
      `[libdefaults]\ndefault_realm = ${REALM}\ndns_lookup_kdc = false\ndns_canonicalize_hostname = false\nrdns = false\n[realms]\n${REALM} = {\nkdc = ${address}\n}\n`,
    ),
    KRB5_KDC_PROFILE: folder.write(
      'kdc.conf',
      `[realms]\n${REALM} = {\ndatabase_name = ${folder.file('db')}\nkey_stash_file = ${folder.file('stash')}\n}\n[logging]\nkdc = STDERR\n`,
    ),
    KRB5RCACHEDIR: folder.path,
  };
  await mustRun('kdb5_util', ['create', '-s', '-P', 'not-a-secret'], { env });
  const admin = (...words: string[]) => mustRun('kadmin.local', words, { env });
  let files = 0;
  const kdc = {
    env,
    folder,
    admin,
    process: undefined as unknown as RunningProcess,
    async start() {
      kdc.process = host.start('krb5kdc', ['-n'], { env });
      await kdc.process.waitForOutput(/commencing operation/);
    },
    /** Gives the principal new keys, making it if need be, and returns the path of their keytab. */
    async keytab(principal: string) {
      const path = folder.file(`${++files}.keytab`);
      await run('kadmin.local', ['addprinc', '-randkey', '+requires_preauth', principal], { env });
      await admin('ktadd', '-k', path, principal);
      return path;
    },
    /** The environment of someone who has logged in as a new principal. */
    async logIn(from: Host, principal: string) {
      const own = { ...env, KRB5CCNAME: folder.file(`${++files}.ccache`) };
      await mustRun('kinit', ['-k', '-t', await kdc.keytab(principal), principal], { env: own, netns: from.netns });
      return own;
    },
    async [Symbol.asyncDispose]() {
      await kdc.process.kill();
      folder.remove();
    },
  };
  await kdc.start();
  return kdc;
}
