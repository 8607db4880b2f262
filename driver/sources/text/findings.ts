import type { Context } from '../../common/context.ts';
import { count, listSome } from '../../common/format.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { type FileNames, findLookAlike, refuseLookAlike, suggestName, unmatched } from '../field-names.ts';
import { letterCasesIn, refuseOtherCase } from '../letter-cases.ts';

/** The columns of a source's files, gathered so that each thing is said once. */
export class Findings {
  private readonly byColumns = new Map<string, { names: readonly string[]; paths: string[] }>();

  columns(path: string, names: readonly string[]): void {
    const key = names.join('\0');
    if (!this.byColumns.get(key)?.paths.push(path)) this.byColumns.set(key, { names, paths: [path] });
  }

  /**
   * Warns of each field that some files lack, and throws if they seem to have it by another name.
   * Gives the headers that the lake must remember for their letter cases.
   */
  conclude(source: Source, { emit }: Context): FileNames[] {
    const kinds = Array.from(this.byColumns.values(), (kind) => ({ ...kind, ...unmatched(source, kind.names) }));
    const headers = kinds.map(({ paths: [path = ''], names }) => ({ path, names }));
    refuseLookAlike(source, findLookAlike(source, headers));
    const inOtherCases = headers.filter((header) => letterCasesIn(source, [header]));
    refuseOtherCase(source, inOtherCases);
    const read = kinds.filter(
      ({ lacking }) =>
        lacking.length < source.fields.length && !lacking.some(({ name }) => source.required.includes(name)),
    );
    for (const field of new Set(read.flatMap(({ lacking }) => lacking))) {
      const without = read.filter(({ lacking }) => lacking.includes(field));
      const paths = without.flatMap((kind) => kind.paths).sort();
      const message = `The field ${field.name} of ${source.name} has no column, and so is null, in ${count(paths.length, 'file')}: ${listSome(paths)}.`;
      const unread = without.flatMap((kind) => kind.unread).sort();
      emit({ type: 'warning', message: message + suggestName(field.name, unread, 'column') });
    }
    return inOtherCases;
  }
}
