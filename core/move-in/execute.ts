import { UserError } from '../base/errors.ts';
import { giveWay } from '../base/pacing.ts';
import {
  type Call,
  type Command,
  type FollowUp,
  type Outcome,
  type Prepared,
  type Writer,
  done,
} from '../command/command.ts';
import type { Grammar } from '../command/grammar.ts';
import type { OfferExplanation } from '../dhcp/preview/explanation.ts';
import { authorizeCommand } from '../roles/permissions.ts';
import type { Changeset } from '../store/changes.ts';
import type { Store } from '../store/store.ts';
import { MISPLACED_SECRET } from '../wire/dns/key-file.ts';
import { type SampleClient, type SampleOffer, offerTo } from './dhcp/sample-clients.ts';
import type { ImportPlan, ImportStep } from './plan.ts';
import type { Secrets } from './readers/secrets.ts';
import { type SourceFiles, at, errorAt } from './readers/source.ts';
import { type Done, type ImportReport, describeReport, reportOf } from './report.ts';

export interface ImportParts {
  store: Store;
  grammar: () => Grammar;
}

/** A plan that is made inside the changeset sees what earlier lines of a batch did, but cannot stage zones. */
export type Planning = ImportPlan | (() => ImportPlan);

/** Up to this many steps, an import is over in its one changeset. */
const FEW_STEPS = 200;

class EndOfPreview extends Error {}

/** All their settings are names and addresses. A DHCP option, by contrast, may rightly hold base64. */
const MADE_OF_NAMES = /^(key|acl|zone|update-policy|dhcp-dns-update)$/;

/** Runs a plan's commands in the import's own changeset, with the caller's roles. A preview runs them and rolls back. */
export async function prepareImport(
  { store, grammar }: ImportParts,
  call: Call,
  { secrets, doubts }: SourceFiles,
  read: () => Planning | Promise<Planning>,
): Promise<Prepared> {
  const isPreview = call.flags.has('preview');
  const staged = new Map<ImportStep, Prepared>();
  const release = (): void => staged.forEach((prepared) => prepared.release?.());
  let warnings: string[] = [];

  const fitToShow = (error: unknown): unknown =>
    error instanceof UserError
      ? new UserError(
          secrets.hide([error.message, ...[...doubts].filter((doubt) => !error.message.includes(doubt))].join('\n')),
          error.attribute,
        )
      : error;

  const callOf = ({ words }: Pick<ImportStep, 'words'>, isOneOfMany = false): { command: Command; inner: Call } => {
    const { command, ...parsed } = grammar().parse(words.map((text) => ({ text, raw: text })));
    if (call.roles) authorizeCommand(call.roles, command);
    return { command, inner: { ...call, ...parsed, isOneOfMany, warn: (message) => void warnings.push(message) } };
  };

  const runStep = (step: ImportStep, changeset: Changeset, result: Done, isOneOfMany: boolean): void => {
    if (MADE_OF_NAMES.test(step.words[0]) && (step.shown ?? step.words).some((word) => secrets.areIn(word)))
      throw errorAt(step.place, MISPLACED_SECRET);
    const { command, inner } = at(step.place, () => callOf(step, isOneOfMany));
    const write =
      staged.get(step)?.write ?? step.write ?? ('write' in command ? () => command.write(inner, changeset) : undefined);
    if (!write) throw new Error(`"${command.usage}" was not prepared`);
    try {
      const outcome = step.optional === undefined ? at(step.place, () => write(changeset)) : write(changeset);
      if (typeof outcome === 'function' && step.makes === 'lease') result.lastLease = outcome;
      result.steps.push(step);
    } catch (error) {
      if (step.optional === undefined || !(error instanceof UserError)) throw error;
      result.leftOut.push({ file: step.place.file, line: step.place.line, what: step.optional, why: error.message });
    }
  };

  /** It is asked inside the changeset, where the imported configuration is in force. */
  const offerFor = (sample: SampleClient): SampleOffer[] => {
    try {
      const { command, inner } = callOf({ words: ['dhcp', 'explain', ...sample.words] });
      const { result } = (command as Extract<Command, { read: unknown }>).read({
        ...inner,
        warn: () => undefined,
      }) as Outcome;
      return [offerTo(sample, result as OfferExplanation)];
    } catch (error) {
      // No client could send what the condition asks for.
      if (error instanceof UserError) return [];
      throw error;
    }
  };

  try {
    call.showProgress(() => 'Importing: reading the source');
    const planning = await read();
    for (const step of typeof planning === 'function' ? [] : planning.steps)
      if (step.prepare) staged.set(step, await step.prepare(callOf(step).inner));
    call.showProgress(() => `Importing: ${isPreview ? 'checking' : 'saving'} the changes`);
    const stagingWarnings = [...doubts, ...warnings];
    const write = (changeset: Changeset): Outcome | FollowUp => {
      try {
        const plan = typeof planning === 'function' ? planning() : planning;
        const result: Done = { steps: [], leftOut: [], warnings: (warnings = [...stagingWarnings]) };
        for (const step of plan.steps)
          runStep(step, changeset, result, (isPreview || call.mayDefer) && plan.steps.length > FEW_STEPS);
        const offers = plan.samples.flatMap(offerFor);
        const finish = (): Outcome => {
          const report = withoutSecrets(reportOf(plan, result, offers, !isPreview), secrets);
          return done(describeReport(report), report);
        };
        const { lastLease } = result;
        return lastLease ? () => (isPreview ? giveWay() : lastLease()).then(finish) : finish();
      } catch (error) {
        throw fitToShow(error);
      }
    };
    if (!isPreview) return { write, release };
    const outcome = await dryRun(store, call, write);
    return { write: () => outcome, release };
  } catch (error) {
    release();
    throw fitToShow(error);
  }
}

function withoutSecrets(report: ImportReport, { hide }: Secrets): ImportReport {
  return {
    ...report,
    commands: report.commands.map(hide),
    leftOut: report.leftOut.map((entry) => ({ ...entry, what: hide(entry.what), why: hide(entry.why) })),
    notes: report.notes.map(hide),
    offers: report.offers.map((offer) => ({
      ...offer,
      kind: hide(offer.kind),
      bootFile: offer.bootFile && hide(offer.bootFile),
    })),
  };
}

async function dryRun(store: Store, call: Call, write: Writer): Promise<Outcome> {
  let outcome: Outcome | FollowUp | undefined;
  await store
    .write(call.author, (changeset) => {
      outcome = write(changeset);
      throw new EndOfPreview();
    })
    .catch((error: unknown) => {
      if (!(error instanceof EndOfPreview)) throw error;
    });
  return typeof outcome === 'function' ? outcome() : outcome!;
}
