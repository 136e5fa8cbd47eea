import type { ByField, ServerProbe, SetupField, SetupPlan, Start } from '../../core/api/contract.ts';
import { ask, batch, failureOf } from '../api/client.ts';
import { type StepId, stepsFor } from './steps.ts';

const TYPING_PAUSE_MS = 200;
/** What was typed for one network makes no sense on another. */
const OF_ONE_NETWORK: SetupField[] = ['subnet', 'first-address', 'last-address', 'router'];

/** One run of the wizard. It holds only what was typed; the engine proposes and checks the rest. */
class Session {
  typed = $state<ByField>({});
  plan = $state.raw<SetupPlan>();
  /** Why the engine could not make a plan. */
  error = $state<string>();
  /** Why the last try at applying failed. */
  refusal = $state<string>();
  stepId = $state<StepId>('start');
  /** The user has tried to go on, so even a field that is still empty shows its problem. */
  insisted = $state(false);
  #timer: ReturnType<typeof setTimeout> | undefined;
  #checking: Promise<void> | undefined;
  #latest = 0;
  /** The look for other DHCP servers that the review has started. */
  looking: Promise<ServerProbe[]> | undefined;

  readonly start = $derived(this.valueOf('start') as Start);
  readonly steps = $derived(stepsFor(this.start, this.valueOf('secure-updates') === 'true'));
  readonly index = $derived(this.steps.findIndex(({ id }) => id === this.stepId));
  readonly step = $derived(this.steps[this.index]);
  /** The answers as words of a command. */
  readonly words = $derived(Object.entries(this.typed).map(([field, value]) => `${field}=${value}`));

  valueOf(field: SetupField): string {
    return this.typed[field] ?? this.plan?.answers[field] ?? '';
  }

  asks(field: SetupField): boolean {
    return this.plan?.asked.includes(field) ?? false;
  }

  problemOf(field: SetupField): string | undefined {
    const isDue = this.insisted || field in this.typed || this.valueOf(field) !== '';
    return isDue ? this.plan?.problems[field] : undefined;
  }

  answer(answers: ByField): void {
    if ('interface' in answers) for (const field of OF_ONE_NETWORK) delete this.typed[field];
    Object.assign(this.typed, answers);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.check(), TYPING_PAUSE_MS);
  }

  /** Resolves once the plan is that of the present answers. */
  async check(): Promise<void> {
    clearTimeout(this.#timer);
    let awaited = (this.#checking = this.#readPlan());
    await awaited;
    while (awaited !== this.#checking) await (awaited = this.#checking);
  }

  async #readPlan(): Promise<void> {
    const turn = ++this.#latest;
    try {
      const plan = await ask<SetupPlan>('setup', 'plan', ...this.words);
      if (turn === this.#latest) [this.plan, this.error] = [plan, undefined];
    } catch (error) {
      if (turn === this.#latest) this.error = failureOf(error).error;
    }
  }

  /**
   * Goes on if this step is in order, and on Review applies the plan first, once `agrees` has. Resolves with whether it
   * went on.
   */
  async advance(agrees?: () => Promise<boolean>): Promise<boolean> {
    const from = this.step;
    await this.check();
    if (this.step.id !== from.id) return true;
    const problems = Object.keys(this.plan?.problems ?? {}) as SetupField[];
    this.insisted = problems.some((field) => from.id === 'review' || from.fields.includes(field));
    if (this.insisted || this.error) return false;
    if (from.id === 'review' && !((await agrees?.()) !== false && this.stepId === 'review' && (await this.#apply())))
      return false;
    this.open(this.steps[this.index + 1].id);
    return true;
  }

  /** Goes to the review, or to the first step whose proposals will not do. Resolves with whether it got to the review. */
  async acceptProposals(): Promise<boolean> {
    await this.check();
    const problems = this.plan?.problems ?? {};
    const { id } = this.steps.find((step) => step.id === 'review' || step.fields.some((field) => field in problems))!;
    this.open(id);
    this.insisted = id !== 'review';
    return !this.insisted;
  }

  /** Applies the plan without what would start DHCP. */
  async applyWithoutDhcp(): Promise<boolean> {
    this.answer({ 'start-dhcp': 'false' });
    if (await this.advance()) return true;
    const [problem, { refusal }] = [this.plan?.problems['start-dhcp'], this];
    this.open('review');
    this.refusal = problem ? 'DHCP already listens there, so it would serve the new subnet at once.' : refusal;
    return false;
  }

  open(stepId: StepId): void {
    [this.stepId, this.insisted, this.refusal] = [stepId, false, undefined];
    // The review shows the plan that starts DHCP. Consent is asked for when it is applied.
    if (stepId === 'review' || 'start-dhcp' in this.typed) this.answer({ 'start-dhcp': String(stepId === 'review') });
  }

  async #apply(): Promise<boolean> {
    this.refusal = undefined;
    const answer = await batch(this.plan!.commands.map(({ words }) => words));
    if (!answer.ok) this.refusal = answer.error;
    else {
      delete this.typed.secret;
      await this.check();
    }
    return answer.ok;
  }

  reset(): void {
    clearTimeout(this.#timer);
    [this.typed, this.plan] = [{}, undefined];
    this.open('start');
  }
}

/** It outlives the wizard's page, so a look at another view loses nothing. */
export const session = new Session();
