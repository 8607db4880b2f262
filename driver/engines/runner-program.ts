import { readFileSync } from 'node:fs';
import { packagePath } from '../common/package-path.ts';

/** The PySpark program that runs a step's scripts, on every engine. */
export function runnerProgram(): string {
  return readFileSync(packagePath('templates', 'runner', 'runner.py'), 'utf8');
}

/** The last line that it prints, when a step has ended and nothing failed. */
export const PASSED = 'emr-etl step completed\n';
