import type { PlainRow } from '../../analysis/plain-rows.ts';
import type { ErrorReport } from '../../common/errors.ts';

export interface TestOptions {
  /** Only the tests that have one of these names, or whose file or model has. */
  readonly names?: readonly string[];
  /** A test's own vars win over these. */
  readonly vars?: Readonly<Record<string, string>>;
}

export interface TestCase {
  readonly name: string;
  readonly model: string;
  /** Its file and line. */
  readonly place: string;
  readonly description?: string;
  /** With `error`, Spark could not run the model. */
  readonly status: 'passed' | 'failed' | 'error';
  readonly missing: PlainRow[];
  readonly unexpected: PlainRow[];
  readonly error?: ErrorReport;
}

export interface TestResult {
  readonly ok: boolean;
  readonly tests: TestCase[];
  /** Unless all passed. */
  readonly error?: ErrorReport;
}
