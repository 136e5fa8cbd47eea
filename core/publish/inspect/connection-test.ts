import { addressToBytes } from '../../base/ip.ts';
import type { UpdateConfig } from '../../config/classes/dhcp-dns-update.ts';
import { type Name, ROOT, formatName, isSubdomain, nameToWire, reverseName } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import { deleteRecord, nameInUse, nameNotInUse } from '../../wire/dns/update.ts';
import { type UpdateServer, type UpdateSettings, destinationsOf, readSettings } from '../2-plan/update-settings.ts';
import { deleteDhcid } from '../5-exchange/dhcid-records.ts';
import { type Exchange, sendIf } from '../5-exchange/exchange.ts';
import { type PtrLocation, aliasAt, followCnames } from '../5-exchange/reverse.ts';
import type { PublisherParts } from '../parts.ts';
import { ownDhcid } from '../state/dhcid.ts';
import { type ProblemCode, UpdateError, explain, serverTitle } from '../state/problems.ts';
import { EMBEDDED, type ServerId, type Side } from '../state/publication.ts';
import { usageOf } from './config-usage.ts';
import { identityToUse } from './identity-trial.ts';
import { runExchange } from './run-exchange.ts';

const STAGES = ['reach', 'key', 'zone', 'permission'] as const;

export interface TestStage {
  /** `reach`: the server answers. `key`: it accepts the signature. `zone`: it has the zone. `permission`: it allows the records. */
  stage: (typeof STAGES)[number];
  /** `skipped` after a failure, and for a stage that does not apply. */
  status: 'pass' | 'fail' | 'skipped';
  code?: ProblemCode;
  cause?: string;
  remedy?: string;
  command?: string;
}

export interface ZoneTest {
  server: ServerId;
  role: 'main' | 'backup';
  side: Side;
  zone?: Name;
  /** The address whose reverse zone was looked for. */
  address?: string;
  ok: boolean;
  stages: TestStage[];
}

/** The result of `dhcp-dns-update NAME test`. It is not ok if there was nothing to test. */
export interface ConnectionReport {
  ok: boolean;
  tests: ZoneTest[];
  /** What was left untested, and why. */
  notes: string[];
  /** The server refuses DHCID records and takes TXT, so this is what dns-client-identity should be. */
  identity?: 'dhcid-in-txt';
}

type TestTarget = Pick<ZoneTest, 'side' | 'zone' | 'address'>;

const TEST_LABEL = 'nameplate-test';
/** From the range for documentation (RFC 5737). */
const TEST_ADDRESS = '192.0.2.1';

export async function testConnection(parts: PublisherParts, updateConfig: UpdateConfig): Promise<ConnectionReport> {
  const { config } = parts.context;
  const configured = readSettings(config, updateConfig);
  const { subjects, notes } = subjectsOf(parts, updateConfig);
  parts.scheduler.network.forgetZones();
  const zone = subjects.find((subject) => subject.zone)?.zone;
  const identity = zone && (await identityToUse(parts, configured, zone));
  const settings = { ...configured, dhcidStyle: identity || configured.dhcidStyle };
  const testServer = async (destination: UpdateServer): Promise<ZoneTest[]> => {
    const tests: ZoneTest[] = [];
    for (const subject of subjects) {
      const test = await testZone(parts, settings, destination, subject);
      if (!tests.some(({ side, zone }) => side === test.side && zone === test.zone)) tests.push(test);
      if (test.stages[0].status === 'fail') break;
    }
    return tests;
  };
  const tests = (await Promise.all(destinationsOf(settings).map(testServer))).flat();
  return { ok: tests.length > 0 && tests.every(({ ok }) => ok), tests, notes, identity: identity || undefined };
}

function subjectsOf(
  { context }: PublisherParts,
  updateConfig: UpdateConfig,
): { subjects: TestTarget[]; notes: string[] } {
  const { 'dynamic-dns': mode, 'reverse-zone-name': zone } = updateConfig.values;
  const { forwardZones, sampleAddresses } = usageOf(context.config, updateConfig);
  const subjects: TestTarget[] = [];
  const notes = mode === 'update-none' ? ['Nothing was tested: dynamic-dns is update-none.'] : [];
  if (mode === 'update-all' || mode === 'update-fwd-only') {
    subjects.push(...forwardZones.map((forward) => ({ side: 'forward' as const, zone: forward })));
    if (forwardZones.length === 0) notes.push('No forward zone was tested: forward-zone-name is unset.');
  }
  if (mode === 'update-all' || mode === 'update-reverse-only') {
    if (zone) {
      const address = sampleAddresses.find((sample) => isSubdomain(reverseName(sample), zone));
      subjects.push({ side: 'reverse', zone, address });
    } else if (sampleAddresses.length > 0) {
      subjects.push(...sampleAddresses.map((address) => ({ side: 'reverse' as const, address })));
    } else {
      notes.push(
        'No reverse zone was tested: reverse-zone-name is unset, and no scope or prefix uses this configuration.',
      );
    }
  }
  return { subjects, notes };
}

async function testZone(
  parts: PublisherParts,
  settings: UpdateSettings,
  destination: UpdateServer,
  subject: TestTarget,
): Promise<ZoneTest> {
  const { server, key } = destination;
  const found = { zone: subject.zone };
  let failure: TestStage | undefined;
  try {
    await runExchange(parts, destination, trial(subject, settings, found));
  } catch (error) {
    if (!(error instanceof UpdateError)) throw error;
    const updateError = error.code === 'no-answer' ? new UpdateError('server-down') : error;
    const { code, cause, remedy, command, zone } = explain(
      updateError,
      { server, key, config: settings.config },
      parts.context.config,
    );
    found.zone = zone ?? found.zone;
    failure = { stage: stageOf(code), status: 'fail', code, cause, remedy, command };
  }
  const failedAt = failure ? STAGES.indexOf(failure.stage) : STAGES.length;
  const stages = STAGES.map((stage, index): TestStage => {
    if (index === failedAt) return failure!;
    // The embedded server is given the key's name, not a signature.
    const applies = stage !== 'key' || (key !== undefined && server !== EMBEDDED);
    return { stage, status: index < failedAt && applies ? 'pass' : 'skipped' };
  });
  return {
    ...subject,
    ...found,
    server,
    role: destination === settings.main ? 'main' : 'backup',
    ok: !failure,
    stages,
  };
}

function* trial({ side, zone, address }: TestTarget, settings: UpdateSettings, found: { zone?: Name }): Exchange<void> {
  function* tryAt({ zone: at, owner }: PtrLocation): Exchange<undefined> {
    found.zone = at;
    yield* sendIf(`check ${at}`, at, [nameNotInUse(owner)], []);
    // An update policy judges only operations. These cannot be carried out, as no name is both in use and not.
    const record =
      side === 'forward'
        ? deleteRecord(owner, RRType.A, addressToBytes(TEST_ADDRESS))
        : deleteRecord(owner, RRType.PTR, nameToWire(`${TEST_LABEL}.invalid.`));
    const dhcid = ownDhcid(
      { identifierType: 1, identifier: '0000' },
      address ?? TEST_ADDRESS,
      owner,
      settings.dhcidStyle,
    );
    yield* sendIf(`check ${owner}`, at, [nameNotInUse(owner), nameInUse(owner)], [record, deleteDhcid(owner, dhcid)]);
    return undefined;
  }
  if (address === undefined) {
    yield* tryAt({ zone: zone!, owner: `${side === 'forward' ? TEST_LABEL : '1'}.${zone === ROOT ? '' : zone}` });
    return;
  }
  yield* followCnames(address, { zone: zone ?? '', seeksZone: zone ? undefined : true }, function* (location) {
    return (yield* aliasAt(location.owner)) ?? (yield* tryAt(location));
  });
}

function stageOf(code: ProblemCode): TestStage['stage'] {
  if (code === 'server-down') return 'reach';
  if (code === 'refused' || code === 'rejected') return 'permission';
  return ['server-failure', 'no-zone', 'no-reverse-zone', 'outside-zone', 'internal'].includes(code) ? 'zone' : 'key';
}

export function formatConnectionReport({ tests, notes }: ConnectionReport): string {
  const lines = tests.flatMap(({ server, role, side, zone, address, stages }) => [
    `${side === 'forward' ? 'Forward' : 'Reverse'} zone ${zone ? formatName(zone) : `of ${address}`} on ${serverTitle(server)}${role === 'backup' ? ' (backup)' : ''}`,
    ...stages.flatMap(({ stage, status, cause, remedy, command }) => [
      `  ${status.padEnd(8)}${stage}`,
      ...[cause, remedy, command].flatMap((text) => (text ? [`          ${text}`] : [])),
    ]),
  ]);
  return [...lines, ...notes].join('\n');
}
