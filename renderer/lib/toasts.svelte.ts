import { withoutRootDots } from '../../core/base/prose.ts';

export interface Toast {
  id: number;
  message: string;
  tone: 'good' | 'warning' | 'danger';
  undo?: () => unknown;
}

const SHOWN_MS = 5000;
/** Long enough to read a warning, or to think again. */
const SHOWN_LONGER_MS = 20_000;
const MOST_SHOWN = 3;

class Toasts {
  shown = $state.raw<Toast[]>([]);
  #lastId = 0;

  show(message: string, { tone = 'good', undo }: Partial<Pick<Toast, 'tone' | 'undo'>> = {}): void {
    const id = ++this.#lastId;
    this.shown = [...this.shown, { id, message: withoutRootDots(message), tone, undo }].slice(-MOST_SHOWN);
    setTimeout(() => this.dismiss(id), undo || tone !== 'good' ? SHOWN_LONGER_MS : SHOWN_MS);
  }

  dismiss(id: number): void {
    this.shown = this.shown.filter((toast) => toast.id !== id);
  }
}

export const toasts = new Toasts();
