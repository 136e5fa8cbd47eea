import type { Command } from '../command/command.ts';
import type { Context, Service } from '../command/service.ts';
import { updateConfigClass } from '../config/classes/dhcp-dns-update.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import { type Changeset, documentKind } from '../store/changes.ts';
import type { NameClaim, NamePublisher, NameStatus, StoryLine } from './claim.ts';

export const PUBLISH_CLASSES: ObjectClass[] = [updateConfigClass];

const PUBLICATION = documentKind<{ claim: NameClaim }>('publication');

/** The update engine, as one part of the engine. */
export class Publisher implements Service, NamePublisher {
  readonly commands: Command[] = [];
  readonly context: Context;
  readonly dns: EmbeddedDns;
  readonly #listeners: ((address: string) => void)[] = [];

  constructor(context: Context, dns: EmbeddedDns) {
    this.context = context;
    this.dns = dns;
  }

  want(changeset: Changeset, address: string, claim: NameClaim | undefined): void {
    changeset.put(PUBLICATION, address, claim && { claim });
    if (!claim) changeset.onCommit(() => this.#listeners.forEach((listener) => listener(address)));
  }

  statusOf(address: string): NameStatus | undefined {
    const claim = this.context.store.documents.get(PUBLICATION, address)?.claim;
    return claim && { name: claim.name, state: 'pending', inDns: false };
  }

  attempted(_address: string): Promise<void> {
    return Promise.resolve();
  }

  onCleared(listener: (address: string) => void): void {
    this.#listeners.push(listener);
  }

  storyOf(_address: string): Promise<StoryLine[]> {
    return Promise.resolve([]);
  }
}
