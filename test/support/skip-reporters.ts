import type { TestCase as PlaywrightCase } from '@playwright/test/reporter';
import type { TestCase as VitestCase } from 'vitest/node';

/** Neither runner's usual report says why a test was skipped. */
class SkipReasons {
  readonly #counts = new Map<string, number>();

  add(reason = 'No reason was given.'): void {
    this.#counts.set(reason, (this.#counts.get(reason) ?? 0) + 1);
  }

  print(): void {
    for (const [reason, count] of this.#counts) console.log(`Skipped ${count}: ${reason}`);
    this.#counts.clear();
  }
}

export class VitestSkipReporter extends SkipReasons {
  onTestCaseResult(test: VitestCase): void {
    const result = test.result();
    if (result.state === 'skipped' && result.note) this.add(result.note);
  }

  onTestRunEnd(): void {
    this.print();
  }
}

export default class PlaywrightSkipReporter extends SkipReasons {
  onTestEnd(test: PlaywrightCase): void {
    if (test.expectedStatus === 'skipped') this.add(test.annotations.find(({ type }) => type === 'skip')?.description);
  }

  onEnd(): void {
    this.print();
  }
}
