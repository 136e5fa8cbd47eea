import type { Command } from '../command/command.ts';
import type { Context, Service } from '../command/service.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import type { NamePublisher } from '../publish/claim.ts';

export const DHCP_CLASSES: ObjectClass[] = [dhcpClass];

/** The DHCP server, as one part of the engine. */
export class DhcpService implements Service {
  readonly commands: Command[] = [];
  readonly context: Context;
  readonly publisher: NamePublisher;
  readonly dns: EmbeddedDns;

  constructor(context: Context, publisher: NamePublisher, dns: EmbeddedDns) {
    this.context = context;
    this.publisher = publisher;
    this.dns = dns;
  }
}
