import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { Credential, SecurityContext, SPNEGO } from '../../core/kerberos/gssapi.ts';
import { onMessages, withLength } from '../../core/net/dns-client.ts';
import { decodeMessage } from '../../core/wire/dns/message-decoder.ts';
import { findTkey } from '../../core/wire/dns/tkey.ts';
import { REALM, startKdc } from '../support/kdc.ts';
import { tkeyQuery, OPENING_TOKEN } from '../support/keytabs.ts';
import { Lab } from '../support/lab.ts';
import { mustRun } from '../support/processes.ts';
import { serve } from '../support/serve.ts';

const BATCHES = 20;
const PER_BATCH = 10_000;
const SERVICE = `DNS/ns1.example.com@${REALM}`;

/** In the lab's namespace: one client, one handshake at a time. */
async function shake(keytab: string) {
  using credential = new Credential(readFileSync(keytab), `PC1$@${REALM}`);
  const socket = connect(53, '127.0.0.1').setNoDelay();
  let answered: (reply: Buffer) => void;
  onMessages(socket, (reply) => answered(reply));
  const send = (token: Buffer) => {
    socket.write(withLength(tkeyQuery(`${randomUUID()}.`, token)));
    return new Promise<Buffer>((resolve) => (answered = resolve)).then((reply) => findTkey(decodeMessage(reply))!);
  };
  for (let done = 0; done < PER_BATCH; done++) {
    using context = new SecurityContext();
    const { token } = context.initiate(credential, SERVICE, SPNEGO);
    if (!context.initiate(credential, SERVICE, SPNEGO, (await send(token)).token).isComplete)
      throw new Error('A handshake failed');
    if (done % 4 > 0) continue;
    await send(OPENING_TOKEN);
    await send(token.fill(0, token.length - 8));
  }
  socket.destroy();
}

/** The server's memory over 200,000 Kerberos handshakes. */
export async function handshakes() {
  await using lab = new Lab();
  const host = await lab.host('realm');
  await using kdc = await startKdc(host, '127.0.0.1');
  await using served = await serve(`keytab realm create file=${await kdc.keytab(SERVICE)}\ndns set keytab=realm`, {
    netns: host.netns,
    port: 53,
    env: kdc.env,
  });
  const keytab = await kdc.keytab('PC1$');
  console.log('Kerberos handshakes, and for every four an unfinished one and a spoilt one');
  for (let batch = 1; batch <= BATCHES; batch++) {
    const started = performance.now();
    await mustRun(process.execPath, [import.meta.filename, keytab], {
      netns: host.netns,
      env: kdc.env,
      timeoutMs: 300_000,
    });
    const rate = Math.round((PER_BATCH * 1000) / (performance.now() - started));
    const [, resident] = /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${served.process.pid}/status`, 'utf8'))!;
    // The library's memory comes from malloc, and JavaScript's does not.
    const [, native] = /\[heap\][^]*?Rss:\s+(\d+)/.exec(readFileSync(`/proc/${served.process.pid}/smaps`, 'utf8'))!;
    const { dns_gss_handshakes_total: total, dns_gss_contexts: held } = (await served.run('status')).metrics;
    console.log(
      `  ${total} done, ${rate} a second: ${Math.round(Number(resident) / 1024)} MB resident, ${Math.round(Number(native) / 1024)} MB of it in malloc’s heap, ${held} contexts held`,
    );
  }
}

if (import.meta.main) await shake(process.argv[2]);
