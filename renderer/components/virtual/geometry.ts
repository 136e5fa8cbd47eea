export const ROW_HEIGHT = 28;

/** Firefox stops at 17 million pixels, and Chromium at 33 million device pixels. */
const TALLEST_ELEMENT = 8_000_000;

/** Maps between scroll offsets and rows. Past the tallest element, a pixel of scrolling stands for several of rows. */
export class Geometry {
  readonly height: number;
  readonly rowsInView: number;
  readonly #scale: number;

  constructor(total: number, viewHeight: number) {
    const natural = total * ROW_HEIGHT;
    this.height = Math.min(natural, TALLEST_ELEMENT);
    this.rowsInView = viewHeight / ROW_HEIGHT;
    this.#scale = natural > this.height ? (natural - viewHeight) / (this.height - viewHeight) : 1;
  }

  /** The index of the row at the top of the view, with a fraction. */
  positionAt(scrollTop: number): number {
    return (scrollTop * this.#scale) / ROW_HEIGHT;
  }

  scrollTopAt(position: number): number {
    return (position * ROW_HEIGHT) / this.#scale;
  }
}
