import type { Command } from '../command/command.ts';
import type { Service } from '../service/service.ts';
import { addressMapCommand } from './address-map.ts';
import { deviceCommands } from './device-commands.ts';
import { DeviceDirectory } from './device-directory.ts';
import type { WhyParts } from './why/steps.ts';
import { whyCommand } from './why/why-command.ts';

/** The view of the network by device: its commands, and `why`. */
export class DeviceService implements Service {
  readonly commands: Command[];
  readonly #directory: DeviceDirectory;

  constructor(servers: Omit<WhyParts, 'directory'>) {
    const { parts } = servers.dhcp;
    const directory = (this.#directory = new DeviceDirectory(parts));
    this.commands = [
      ...deviceCommands(parts, servers.dns, directory),
      addressMapCommand(parts),
      whyCommand({ ...servers, directory }),
    ];
  }

  stop(): void {
    this.#directory.close();
  }
}
