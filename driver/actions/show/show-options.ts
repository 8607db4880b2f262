import type { PlainRow } from '../../analysis/plain-rows.ts';
import type { BuildOptions } from '../../plan/options.ts';

export interface ShowOptions extends Pick<BuildOptions, 'vars' | 'sources' | 'fullRefresh' | 'gone'> {
  /** The most rows to give. Without it, all. */
  readonly limit?: number;
}

export interface ShowResult {
  /** With Spark's names for the types. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: PlainRow[];
  /** There are more rows than the limit. */
  readonly truncated: boolean;
}
