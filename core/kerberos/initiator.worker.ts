// One handshake, in a process of its own. A call that waits for a silent KDC cannot be interrupted, and a thread that is
// stuck in one would keep Nameplate from exiting.
import { asKerberosError } from './faults.ts';
import { Credential, SecurityContext, KERBEROS, SPNEGO } from './gssapi.ts';
import type { InitiatorReply, InitiatorRequest, Login } from './initiator.ts';
import { memoryFile } from './library.ts';

let step: ((token: Buffer) => InitiatorReply) | undefined;

function begin({ keytab, principal, service, kdcs }: Login): InitiatorReply {
  if (kdcs.length > 0) {
    const realm = `[realms]\n${principal.slice(principal.lastIndexOf('@') + 1)} = {\n${kdcs.map((kdc) => `kdc = ${kdc}\n`).join('')}}\n`;
    process.env.KRB5_CONFIG = `${memoryFile(realm).path}:${process.env.KRB5_CONFIG ?? '/etc/krb5.conf'}`;
  }
  const credential = new Credential(keytab, principal);
  // This fetches the tickets, with Kerberos's own error codes. SPNEGO, which Windows wants, would hide them.
  const { seconds } = new SecurityContext().initiate(credential, service, KERBEROS);
  const context = new SecurityContext();
  step = (received) => {
    const { token, isComplete } = context.initiate(credential, service, SPNEGO, received);
    return { token, seconds, exported: isComplete ? context.export() : undefined };
  };
  return step(Buffer.alloc(0));
}

process.on('message', (request: InitiatorRequest) => {
  try {
    process.send!('login' in request ? begin(request.login) : step!(request.token));
  } catch (error) {
    const { fault, message } = asKerberosError(error);
    process.send!({ fault, message } satisfies InitiatorReply);
  }
});
