export interface Question {
  title: string;
  /** What will happen, and to how much. */
  message: string;
  /** The label of the button that goes ahead: a verb, never "OK". */
  action: string;
  danger?: boolean;
}

export const confirmation = $state<{ pending?: Question & { answer: (yes: boolean) => void } }>({});

export function confirm(question: Question): Promise<boolean> {
  confirmation.pending?.answer(false);
  return new Promise((resolve) => {
    const answer = (yes: boolean): void => {
      confirmation.pending = undefined;
      resolve(yes);
    };
    confirmation.pending = { ...question, answer };
  });
}
