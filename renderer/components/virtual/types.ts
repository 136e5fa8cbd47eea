export interface VirtualRow {
  id: string;
  /** Passed as `anchor`, it finds this row's index again. */
  place: string;
}

export interface PageRequest {
  anchor?: string;
  /** From the anchor, if there is one. */
  offset: number;
  limit: number;
}

export interface RowPage<Row> {
  total: number;
  offset: number;
  anchorIndex: number | null;
  rows: Row[];
}

export interface Column<Id extends string = string> {
  /** Tells the `cell` snippet what to draw. */
  id: Id;
  label: string;
  /** A grid track: `80px`, `minmax(0, 2fr)`. */
  width: string;
  /** Makes the column sortable, under this name. */
  sort?: string;
  /** The column is left out of a table narrower than this. */
  from?: number;
  /** It holds buttons or a checkbox, and only a screen reader gives its label. */
  hasControls?: true;
}

export interface Order {
  sort: string;
  descending: boolean;
}
