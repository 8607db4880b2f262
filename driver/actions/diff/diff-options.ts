import type { BuildOptions, WatchOptions } from '../../plan/options.ts';

export interface DiffOptions
  extends Pick<BuildOptions, 'select' | 'vars' | 'sources'>, Omit<WatchOptions, 'terminate'> {
  /** Runs on the settings' engine, and not on this machine. It ends what it starts, whatever happens. */
  readonly onEmr?: boolean;
}

interface Column {
  readonly name: string;
  readonly type: string;
}

export interface TableDiff {
  /** Set if only the pipeline has it, or only the lake. */
  readonly state?: 'new' | 'gone';
  /** Rows, compared by the columns that both sides have. With no key, a row that changes is one removed and one added. */
  readonly added: number;
  readonly removed: number;
  readonly changed: number;
  readonly columns: {
    readonly added: readonly Column[];
    readonly removed: readonly Column[];
    readonly retyped: readonly { readonly name: string; readonly from: string; readonly to: string }[];
    /** By name, in how many of the changed rows it differs. */
    readonly changed: Readonly<Record<string, number>>;
  };
  /** A few rows, as JSON. One that changed has both. */
  readonly examples: readonly { readonly before?: string; readonly after?: string }[];
}

export interface DiffResult {
  /** False if an audit would fail. */
  readonly ok: boolean;
  /** The publish that it is compared with. */
  readonly runId: string;
  readonly tables: Readonly<Record<string, TableDiff>>;
  /** The models that had to be built to tell. */
  readonly built: readonly string[];
  readonly failedAudits: readonly { readonly model: string; readonly message: string }[];
}
