// The library's types. They name no other package.

export interface PublishResult {
  readonly runId: string;
  readonly publishedAt: string;
  /** No row changes when `convert` changes the format, `repair` rewrites metadata or `prune` removes tables. */
  readonly action: 'build' | 'rollback' | 'convert' | 'repair' | 'prune';
  /** For a rollback, the publish whose tables it brought back. */
  readonly restored?: string;
  /** Of a plain lake, only those that the run built. */
  readonly tables: Readonly<Record<string, { readonly rows: number; readonly changed: boolean }>>;
}

export interface HistoryResult {
  readonly output: string;
  readonly tableFormat: 'parquet' | 'iceberg';
  /** Newest first. */
  readonly publishes: readonly PublishResult[];
}

export interface RollbackOptions {
  /** The publish to go back to, or a part of its id that no other has. Without it, the one before the current tables. */
  readonly run?: string;
  /** Goes on even if rows would be dropped whose raw files are gone. */
  readonly allowDataLoss?: boolean;
  /** Is told what will change. To refuse, it gives `false` or throws. */
  readonly confirm?: (question: string, details?: string) => boolean | Promise<boolean | void>;
}

export interface RollbackResult {
  /** `up-to-date` if the tables were those of that publish already. */
  readonly state: 'published' | 'up-to-date';
  readonly output: string;
  /** Of the lake's current publish. */
  readonly runId: string;
  readonly restored: string;
  readonly tables: PublishResult['tables'];
}
