import type { Manifest, PublishedModel } from '../lake/manifest.ts';
import type { FolderSurvey } from '../lake/survey.ts';
import type { Model } from '../pipeline/pipeline.ts';
import type { GoneAnswer } from '../pipeline/sources/source.ts';
import type { ComparedSource } from './sources/compare-source.ts';
import type { Erasure } from './options.ts';

/** All that decides what is built. */
export interface PlanInputs {
  /** The selected models and what they read, sorted. */
  readonly models: readonly Model[];
  readonly sources: readonly ComparedSource[];
  readonly manifest: Manifest | undefined;
  /** By name, published models that the pipeline no longer has. */
  readonly removed: ReadonlyMap<string, PublishedModel>;
  readonly surveys: ReadonlyMap<string, FolderSurvey>;
  readonly spark: Readonly<Record<string, string>>;
  /** The models that --full-refresh applies to, if it was given. */
  readonly refresh?: readonly string[];
  /** The models that may be read, and not built. */
  readonly excluded?: readonly string[];
  readonly gone?: GoneAnswer;
  readonly erasure?: Erasure;
}
