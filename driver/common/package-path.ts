import { join } from 'node:path';

/** A file that ships with the package. The source and its build are equally deep. */
export function packagePath(...parts: string[]): string {
  return join(import.meta.dirname, '..', '..', ...parts);
}
