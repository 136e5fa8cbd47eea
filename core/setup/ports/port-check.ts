import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { codeOf, messageOf } from '../../base/errors.ts';
import { type Endpoint, formatEndpoint } from '../../base/ip.ts';
import { wildcardOf } from '../../dns/serve/wildcard-listeners.ts';
import { readInterfaces } from '../../net/dhcp-interfaces.ts';
import { openDhcpSocket } from '../../net/dhcp-socket.ts';
import { formatInterfacePort } from '../../net/listeners.ts';
import { needsWildcard, socketChoices } from '../../net/socket-choices.ts';
import type { SetupParts } from '../parts.ts';
import { type Advice, type Obstacle, adviceFor } from './advice.ts';

/** `setup ports` gives a list of these. */
export interface PortReport {
  service: 'dns' | 'dhcp';
  port: number;
  /** An address or an interface. */
  where: string;
  /** Absent if Nameplate has the port or could have it. */
  problem?: string;
  advice: Advice[];
  /** `setup install-service` would open it. */
  canInstallService?: true;
}

const OBSTACLES: Partial<Record<string, Obstacle>> = { EADDRINUSE: 'taken', EACCES: 'refused', EPERM: 'refused' };

export function isListening({ listeners }: Pick<SetupParts, 'listeners'>, service: string, where: string): boolean {
  return listeners.status().some((each) => each.service === service && each.where === where && !each.problem);
}

export function listensForDhcp(parts: SetupParts, name: string): boolean {
  return isListening(parts, 'dhcp', formatInterfacePort(name, parts.existing.dhcpPort));
}

export function checkDnsPort(parts: SetupParts, address: string): Promise<PortReport> {
  const endpoint = { address, port: parts.existing.dnsPort };
  const isShared = needsWildcard(endpoint.port, socketChoices());
  const isOurs = (): boolean =>
    [address, ...(isShared ? ['127.0.0.1'] : [])].some((each) =>
      isListening(parts, 'dns', formatEndpoint({ ...endpoint, address: each })),
    );
  return tryPort(parts, { service: 'dns', port: endpoint.port, where: address }, isOurs, () =>
    openAndClose(isShared ? wildcardOf(endpoint) : endpoint),
  );
}

/** The socket is closed again at once, and answers nothing. */
export function checkDhcpPort(parts: SetupParts, name: string): Promise<PortReport> {
  const port = parts.existing.dhcpPort;
  return tryPort(
    parts,
    { service: 'dhcp', port, where: name },
    () => listensForDhcp(parts, name),
    async () => {
      const devices = readInterfaces(parts.existing.dhcpInterfacesWith([name]));
      const socket = await openDhcpSocket(
        devices.find((device) => device.name === name)!,
        4,
        port,
      );
      await socket[Symbol.asyncDispose]();
    },
  );
}

async function openAndClose({ address, port }: Endpoint): Promise<void> {
  await using udp = createSocket('udp4');
  await once(udp.bind({ address, port, exclusive: true }), 'listening');
  const tcp = createServer((connection) => connection.destroy());
  await once(tcp.listen({ host: address, port, exclusive: true }), 'listening');
  await tcp[Symbol.asyncDispose]();
}

/** It takes a turn with the commands, so that it never holds a port at the moment that the engine wants it. */
function tryPort(
  parts: SetupParts,
  subject: Pick<PortReport, 'service' | 'port' | 'where'>,
  isOurs: () => boolean,
  open: () => Promise<void>,
): Promise<PortReport> {
  const { service, port, where } = subject;
  return parts.runner().mutex.take(async () => {
    try {
      if (!isOurs()) await open();
      return { ...subject, advice: [] };
    } catch (error) {
      const obstacle = OBSTACLES[codeOf(error) ?? ''];
      if (!obstacle) return { ...subject, problem: messageOf(error), advice: [] };
      const cause = obstacle === 'taken' ? 'another program is using it' : 'the system does not let Nameplate open it';
      const problem = `${service.toUpperCase()} needs port ${port} on ${where}, and ${cause}.`;
      const offer = obstacle === 'refused' && parts.installService ? { canInstallService: true as const } : {};
      return { ...subject, problem, advice: adviceFor(process.platform, service, port, obstacle), ...offer };
    }
  });
}

export function adviceText(advice: Advice[]): string {
  return advice
    .flatMap(({ text, commands }) => [text, ...(commands ? [commands.replace(/^/gm, '    ')] : [])])
    .join('\n');
}
