import type { Command } from '../command/command.ts';
import { prefixClass } from '../config/classes/prefix.ts';
import { scopeClass } from '../config/classes/scope.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { Service } from '../service/service.ts';
import { ExistingConfig } from './existing.ts';
import { readMachine } from './machine.ts';
import type { Servers, SetupParts } from './parts.ts';
import { SAMPLE } from './sample/objects.ts';
import { sampleCommands } from './sample/sample-commands.ts';
import { SampleNetwork } from './sample/sample-network.ts';
import { setupCommands } from './setup-commands.ts';

/** The wizard's commands and the sample network, as one part of the engine. */
export class SetupService implements Service {
  readonly commands: Command[];
  readonly parts: SetupParts;
  readonly #sample: SampleNetwork;
  readonly #stopping = new AbortController();

  constructor(context: Context, servers: Servers) {
    const existing = new ExistingConfig(context, servers.dns);
    this.parts = { ...servers, context, existing, readMachine, signal: this.#stopping.signal };
    this.#sample = new SampleNetwork(this.parts);
    this.commands = [...setupCommands(this.parts), ...sampleCommands(this.#sample)];
  }

  lead(): void {
    this.#sample.resume().catch((error: unknown) => this.parts.context.log.fault('Starting the sample network', error));
  }

  stopLeading(): Promise<void> {
    return this.#sample.pause();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#sample.pause();
  }

  /** The sample's scope needs no interface, and nobody should be told to start DHCP on a real one for its sake. */
  isExpected({ code }: Finding): boolean {
    const { config } = this.parts.context;
    const subnets = [...config.all(scopeClass), ...config.all(prefixClass)];
    return (
      code === 'no-interfaces' && this.#sample.status() !== null && subnets.every(({ name }) => name === SAMPLE.name)
    );
  }
}
