import { formatEndpoint } from '../../base/ip.ts';
import { type Command, type Outcome, done } from '../../command/command.ts';
import { givenOptions } from '../../command/object-commands.ts';
import { remoteAccessClass } from '../../config/classes/remote-access.ts';
import type { Context } from '../../service/context.ts';
import { makeCertificate } from './certificate.ts';
import type { RemoteAccess } from './remote-access.ts';

export interface RemoteStatus {
  enabled: boolean;
  listening: string[];
  fingerprint: string | null;
}

export function remoteCommands({ config, clock }: Context, remote: RemoteAccess): Command[] {
  const { name } = remoteAccessClass;
  const status = (): Outcome => {
    const result: RemoteStatus = {
      enabled: config.settings(remoteAccessClass).enabled,
      listening: remote.endpoints().map(formatEndpoint),
      fingerprint: remote.fingerprint ?? null,
    };
    const state = result.enabled ? `Remote access is on, at ${result.listening.join(', ')}` : 'Remote access is off';
    return done(result.fingerprint ? `${state}\nFingerprint: ${result.fingerprint}` : state, result);
  };
  return [
    {
      usage: 'remote-access start [ATTRIBUTE=VALUE...]',
      help: 'Turns remote access on, and shows the certificate’s fingerprint.',
      area: 'server',
      runsOn: 'member',
      write({ options }, changeset) {
        config.update(changeset, remoteAccessClass, name, {
          ...givenOptions(remoteAccessClass, options),
          enabled: 'true',
        });
        return () => Promise.resolve(status());
      },
    },
    {
      usage: 'remote-access stop',
      help: 'Turns remote access off. The certificate and the tokens are kept.',
      area: 'server',
      runsOn: 'member',
      write(_call, changeset) {
        config.update(changeset, remoteAccessClass, name, { enabled: undefined });
        return status();
      },
    },
    {
      usage: 'remote-access status',
      help: 'Shows where remote access listens, and the certificate’s fingerprint.',
      area: 'server',
      read: status,
    },
    {
      usage: 'remote-access renew',
      help: 'Makes a new key and certificate.',
      area: 'server',
      runsOn: 'member',
      async prepare(call) {
        const certificate = await makeCertificate(clock);
        return {
          write(changeset) {
            if (remote.fingerprint) call.warn('Whoever pinned the old certificate must be given the new fingerprint.');
            remote.install(changeset, certificate);
            return status();
          },
        };
      },
    },
  ];
}
