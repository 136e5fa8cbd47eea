import { formatNetwork, networkOf } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { formatRange } from '../../config/classes/dhcp-values.ts';
import { keyClass } from '../../config/classes/key.ts';
import { keytabClass } from '../../config/classes/keytab.ts';
import type { Author } from '../../store/changes.ts';
import {
  type Answers,
  asSentence,
  type ByField,
  type Choices,
  interfacesOf,
  readAnswers,
  type SetupField,
  subnetsOf,
} from '../answers.ts';
import { serviceZonesOf } from '../conventions.ts';
import { type ExistingConfig, reverseZonesOf } from '../existing.ts';
import type { LocalNetwork, Machine } from '../machine.ts';
import type { SetupParts } from '../parts.ts';
import { propose } from '../proposals.ts';
import { cautionsOf } from './cautions.ts';
import { conflictsOf, startsServing } from './conflicts.ts';
import type { Note, PlannedCommand } from './plan-builder.ts';
import { planCommands } from './plan.ts';

/** The result of `setup plan`. */
export interface SetupPlan {
  /** Those given, and proposals for the rest. */
  answers: Answers;
  asked: SetupField[];
  attachments: LocalNetwork[];
  /** The networks, of both families, that this computer is on. */
  ownNetworks: string[];
  problems: ByField;
  notes: Note[];
  /** Empty while there is a problem, and when all is as chosen already. */
  commands: PlannedCommand[];
  /** Absent while an answer cannot be read. */
  outline?: {
    zones: { name: string; purpose: 'names' | 'addresses' | 'services'; exists: boolean }[];
    keyExists: boolean;
    /** Present where updates are signed with Kerberos. */
    keytab?: { name: string; exists: boolean };
    /** The subnet's scope and its update configuration, once they exist. */
    scope?: string;
    updateConfig?: string;
    /** DHCP does not serve the network yet, so it waits for `start-dhcp`. */
    needsConfirmation: boolean;
    /** Where DHCP is to be served, and those of them where another DHCPv4 server can be looked for. */
    interfaces: string[];
    interfacesToProbe: string[];
    /** Each has no interface if its clients come through a relay. */
    moreSubnets: { network: string; interface?: string; router?: string; range?: string }[];
  };
}

/** Proposes, checks and plans, and tries the commands without keeping their changes. */
export async function reviewAnswers(
  parts: SetupParts,
  typed: ByField,
  author: Author,
): Promise<{ plan: SetupPlan; choices?: Choices }> {
  const { existing } = parts;
  const machine = await parts.readMachine();
  const answers = propose(typed, machine, existing);
  const { asked, problems, choices } = readAnswers(answers, machine, existing);
  const own = [...machine.attachments, ...machine.ipv6].filter(({ loopback }) => !loopback);
  // An address from DHCPv6 is a /128, on a link that is a /64.
  const ownNetworks = [
    ...new Set(own.map(({ address, prefixLength }) => formatNetwork(networkOf(address, Math.min(prefixLength, 64))))),
  ];
  const plan: SetupPlan = {
    answers,
    asked,
    attachments: machine.attachments,
    ownNetworks,
    problems,
    notes: [],
    commands: [],
  };
  if (!choices) return { plan };

  for (const [field, problem] of conflictsOf(choices, existing, machine)) problems[field] ??= problem;
  plan.notes.push(...cautionsOf(choices, existing, machine));
  plan.outline = outlineOf(choices, existing, machine);
  if (Object.keys(problems).length > 0) return { plan, choices };

  const { commands, notes } = planCommands(choices, existing, machine);
  plan.notes.push(...notes);
  const trial = await parts.runner().batch(
    commands.map(({ words }) => words),
    { author },
    true,
  );
  if (trial.ok) {
    plan.commands = commands;
    if (plan.outline?.keytab?.exists === false)
      plan.notes.push({
        field: 'keytab',
        text: 'Secure updates work once the keytab is stored. After you apply, set-up gives the commands that make it ("setup snippets").',
      });
    trial.answers.forEach(({ warnings }, index) =>
      plan.notes.push(
        ...warnings
          .filter((text) => !text.includes('There is no keytab'))
          .map((text) => ({ field: commands[index].field, text })),
      ),
    );
  } else problems[commands[(trial.line ?? 1) - 1].field] = asSentence(trial.error);
  return { plan, choices };
}

function outlineOf(choices: Choices, existing: ExistingConfig, { attachments }: Machine): SetupPlan['outline'] {
  const { start, domain, subnet, dns, key } = choices;
  const services =
    start === 'windows-shared' ? serviceZonesOf(domain).filter((name) => !existing.wouldHideRecords(name)) : [];
  const zones = [
    { name: domain, purpose: 'names' as const },
    ...(dns ? existing.reverseZonesFor(subnetsOf(choices)) : reverseZonesOf(subnetsOf(choices))).map((name) => ({
      name,
      purpose: 'addresses' as const,
    })),
    ...services.map((name) => ({ name, purpose: 'services' as const })),
  ];
  const scope = existing.scopesOf(subnet).at(0);
  return {
    scope: scope?.name,
    updateConfig: scope && existing.profileOf(scope).forward?.name,
    zones: zones.map(({ name, purpose }) => ({
      name: bareName(name),
      purpose,
      exists: existing.zone(name) !== undefined,
    })),
    keyExists: existing.config.get(keyClass, key.name) !== undefined,
    keytab: choices.keytab
      ? { name: choices.keytab, exists: existing.config.get(keytabClass, choices.keytab) !== undefined }
      : undefined,
    needsConfirmation: startsServing(choices, existing),
    interfaces: interfacesOf(choices),
    interfacesToProbe: interfacesOf(choices).filter((name) => attachments.some((each) => each.interface === name)),
    moreSubnets: choices.moreSubnets.map(({ network, local, router, range }) => ({
      network: formatNetwork(network),
      interface: local?.interface,
      router,
      range: range && formatRange(range),
    })),
  };
}
