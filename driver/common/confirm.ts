import { EtlError, usageError } from './errors.ts';

/** Returns on a yes, and otherwise throws. */
export type Confirm = (question: string, details?: string) => Promise<void>;

/** A caller of the library may also refuse by giving false. */
export function throwingOnNo(confirm: ((question: string, details?: string) => unknown) | undefined): Confirm {
  return async (question, details) => {
    if (!confirm) throw usageError('needs-confirmation', question, 'Pass a confirm function.');
    if ((await confirm(question, details)) === false) throw new EtlError('declined', 'Nothing was changed.');
  };
}
