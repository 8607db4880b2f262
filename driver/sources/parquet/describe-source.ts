import { groupBy } from '../../common/batches.ts';
import { usageError } from '../../common/errors.ts';
import { folderValues } from '../../common/folder-values.ts';
import { listSome } from '../../common/format.ts';
import { unknownName } from '../../common/unknown-name.ts';
import { type Field, type Source, namesOf } from '../../pipeline/sources/source.ts';
import type { StoredMember } from '../../types/stored-type.ts';
import { named } from '../../types/type-tree.ts';
import type { SourceFiles } from '../source-format.ts';
import { Findings } from '../text/findings.ts';
import { findColumns, groupFiles } from './group-files.ts';
import { ownFields } from './own-fields.ts';
import { type Footers, readFooters } from './read-footers.ts';
import { refusalsOf } from './records-view.ts';

/**
 * The source with the fields that these files give it, if it declares none. Refuses a declared field that they cannot
 * give, and warns of one that they lack. `earlier` are the own fields of files that are read no more.
 */
export async function describeParquet(given: SourceFiles, earlier?: readonly Field[]): Promise<Source> {
  const { source: declared, storage, context } = given;
  const warn = (message: string): void => context.emit({ type: 'warning', message });
  const footers = await readFooters(given);
  const unopened = footers.readable.flatMap(({ file, refusal }) => (refusal ? `In ${file.path}, ${refusal}.` : []));
  if (unopened.length > 0)
    throw usageError(
      'parquet-column',
      unopened.slice(0, 5).join('\n'),
      'Write the file again without that column, or with another type or compression for it.',
    );
  const source = declared.fields.length > 0 ? declared : withOwnFields(declared, footers, earlier, warn);
  const { groups } = groupFiles(source, footers);
  const refusals = groups.flatMap((group) => refusalsOf(source, { root: storage.location, ...group }));
  if (refusals.length > 0 && !source.ownFields) {
    const hint = `Correct the fields of ${source.name} in sources.yml, or rewrite the file.`;
    throw usageError('parquet-column', refusals.slice(0, 5).join('\n'), hint);
  }
  for (const refusal of refusals.slice(0, 5))
    warn(
      `${refusal} A model that reads that column of ${source.name} will fail. Its fields can be declared in sources.yml.`,
    );
  if (!source.ownFields) findingsOf(source, footers).conclude(source, context);
  return source;
}

function withOwnFields(
  source: Source,
  { readable, rejected }: Footers,
  earlier: readonly Field[] | undefined,
  warn: (message: string) => void,
): Source {
  const { fields, warnings } = ownFields(readable, earlier);
  if (fields.length === 0) {
    const problems = listSome(rejected.map(({ path, problem }) => `${path} (${problem})`));
    throw usageError(
      'parquet-no-columns',
      `${source.name} declares no fields, and no file gives it a column${problems && `: ${problems}`}.`,
      'Check its format in sources.yml, and --input.',
    );
  }
  for (const warning of warnings) warn(`In ${source.name}, ${warning}.`);
  const required = source.required.map((name) => {
    const field = named(fields, name);
    if (field) return field.name;
    const names = fields.map((one) => one.name);
    const message = `${source.name} requires ${name}, but in its files ${unknownName('column', name, names)}`;
    throw usageError('parquet-column', message, 'Correct required in sources.yml.');
  });
  return { ...source, fields, required, ownFields: true };
}

function findingsOf(source: Source, { readable }: Footers): Findings {
  const findings = new Findings();
  const depth = Math.max(...source.fields.flatMap(namesOf).map((name) => name.split('.').length));
  const withRows = readable.filter(({ rows }) => rows > 0);
  for (const [columns, files] of groupBy(withRows, (one) => one.columns)) {
    // A field may be under a key of a map, which no footer shows.
    const found = findColumns(source, columns).flatMap((origin) => origin?.path?.join('.') ?? []);
    const names = [...new Set([...pathsIn(columns, depth), ...found])];
    for (const { file } of files)
      findings.columns(file.path, [...new Set([...names, ...folderValues(file.path).keys()])]);
  }
  return findings;
}

/** The names, and down to that depth those of their members. */
function pathsIn(members: readonly StoredMember[], depth: number): string[] {
  return members.flatMap(({ name, type }) => {
    const inner = type.kind === 'struct' && depth > 1 ? pathsIn(type.members, depth - 1) : [];
    return [name, ...inner.map((path) => `${name}.${path}`)];
  });
}
