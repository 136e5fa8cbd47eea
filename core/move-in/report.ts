import { bareName } from '../base/prose.ts';
import { count, table } from '../base/text.ts';
import type { FollowUp } from '../command/command.ts';
import { joinWords } from '../command/words.ts';
import type { SampleOffer } from './dhcp/sample-clients.ts';
import type { ImportPlan, ImportStep } from './plan.ts';
import { type LeftOut, describePlace } from './readers/source.ts';

/** What an import answers. */
export interface ImportReport {
  /** False for a preview. */
  applied: boolean;
  /** How many objects of each kind are made. */
  makes: Record<string, number>;
  /** The same in words: "2 zones, 1 key". */
  summary: string;
  alreadyHere: number;
  /** With secrets hidden. */
  commands: string[];
  /** What changes a client's answer comes first. */
  leftOut: LeftOut[];
  notes: string[];
  /** What each kind of client would get. */
  offers: SampleOffer[];
}

export interface Done {
  steps: ImportStep[];
  leftOut: LeftOut[];
  warnings: string[];
  /** Waits for the last of the leases that were queued, and so for all of them. */
  lastLease?: FollowUp;
}

export function reportOf(
  plan: ImportPlan,
  { steps, leftOut, warnings }: Done,
  offers: SampleOffer[],
  applied: boolean,
): ImportReport {
  const makes: Record<string, number> = {};
  for (const step of steps) if (step.makes) makes[step.makes] = (makes[step.makes] ?? 0) + 1;
  const parts = Object.entries(makes).map(([kind, amount]) => count(amount, kind));
  const distinct = new Map([...plan.leftOut, ...leftOut].map((entry) => [JSON.stringify(entry), entry]));
  const byFile = Map.groupBy(distinct.values(), ({ file }) => file);
  return {
    applied,
    makes,
    summary: parts.join(', ') || 'nothing',
    alreadyHere: plan.alreadyHere,
    commands: steps.map(({ words, shown }) => joinWords(shown ?? words)),
    leftOut: [...byFile.values()]
      .flatMap((entries) => entries.sort((one, other) => (one.line ?? 0) - (other.line ?? 0)))
      .sort((one, other) => Number(one.isMinor ?? false) - Number(other.isMinor ?? false)),
    offers,
    notes: [...new Set([...plan.notes, ...warnings])],
  };
}

export function describeReport({
  applied,
  summary,
  alreadyHere,
  commands,
  leftOut,
  notes,
  offers,
}: ImportReport): string {
  const minor = [...new Set(leftOut.filter(({ isMinor }) => isMinor).map(({ what }) => what))];
  const rows = offers.map(({ network, kind, address, router, dnsServers, bootFile, name }) =>
    [network, kind, address ?? 'none', router, dnsServers, bootFile, name && bareName(name)].map((cell) => cell ?? '-'),
  );
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [`\n${title}:`, ...lines.map((line) => `  ${line}`)] : [];
  const here = alreadyHere > 0 ? ` ${count(alreadyHere, 'object is', 'objects are')} here already.` : '';
  return [
    applied ? `Imported ${summary}.${here}` : `This would import ${summary}.${here} Nothing was changed.`,
    ...section('Commands', applied ? [] : commands),
    ...section(
      'Left out',
      leftOut.filter(({ isMinor }) => !isMinor).map((entry) => `${describePlace(entry)}: ${entry.what}: ${entry.why}`),
    ),
    ...section('Also left out, with no effect on what clients get', minor.length > 0 ? [minor.join(', ')] : []),
    ...section(
      'What clients will get',
      rows.length > 0
        ? table([['Network', 'Client', 'Address', 'Router', 'DNS servers', 'Boot file', 'Name'], ...rows]).split('\n')
        : [],
    ),
    ...section('Notes', notes),
  ].join('\n');
}
