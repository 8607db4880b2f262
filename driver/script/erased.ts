import { createHash } from 'node:crypto';
import { identifier, literal } from '../common/sql-text.ts';
import type { ErasedValues } from '../pipeline/sources/source.ts';

/** The driver and Spark write a value of these types as the same text. */
export const ERASABLE_TYPE = /^(string|\w*int)$/;

export function erasedHash(salt: string, text: string): string {
  return createHash('sha256')
    .update(salt + text)
    .digest('hex');
}

/** SQL for whether a row has none of these values. Undefined if there are none. */
export function notErased(erased: readonly ErasedValues[] = [], valueOf = identifier): string | undefined {
  const conditions = erased.map(
    ({ name, salt, hashes }) =>
      `(sha2(concat(${literal(salt)}, string(${valueOf(name)})), 256) in (${hashes.map(literal).join(', ')})) is not true`,
  );
  return conditions.join(' and ') || undefined;
}
