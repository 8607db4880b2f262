import { type Field, namesOf } from '../../pipeline/sources/source';
import { typeOf } from '../../types/declared-type';
import type { TypeTree } from '../../types/type-tree';
import { suggestName, unmatched } from '../field-names';
import { readFilledLeaves } from '../parquet/footer';
import type { SourceFiles } from '../source-format';
import { storedBytes } from '../unpack/file-bytes';
import { glanceAtJson, wantedKeys } from './json-keys';

const SAMPLED_FILES = 3;

/** A field, or a member of a struct within it. */
interface Leaf {
  readonly field: Field;
  readonly members: readonly string[];
  /** Its path in the Parquet files that Spark writes. */
  readonly column: readonly string[];
}

/**
 * Warns of each declared field that no JSON record has. The footers of the parsed records say which have no value, so
 * this costs Spark nothing, and the input is opened only if there are any.
 */
export async function warnOfEmptyFields(records: SourceFiles, input: SourceFiles | undefined): Promise<void> {
  const { source, storage, files, context } = records;
  let empty = source.fields.flatMap((field) => leavesOf(typeOf(field), { field, members: [], column: [field.name] }));
  for (const file of files) {
    const isFilled = await readFilledLeaves(storedBytes(storage, file, context));
    empty = empty.filter(({ column }) => !isFilled(column));
    if (empty.length === 0) return;
  }
  warn(records, empty, input ? await keysIn(input) : []);
}

function leavesOf(type: TypeTree, at: Leaf): Leaf[] {
  if (type.kind === 'array') return leavesOf(type.element, { ...at, column: [...at.column, 'list', 'element'] });
  // The keys below a map are its data, so there is no telling which ones are missing.
  if (type.kind === 'map') return [{ ...at, column: [...at.column, 'key_value', 'key'] }];
  if (type.kind !== 'struct') return [at];
  return type.members.flatMap(({ name, type }) =>
    leavesOf(type, { ...at, members: [...at.members, name], column: [...at.column, name] }),
  );
}

async function keysIn({ source, storage, files, context }: SourceFiles): Promise<string[]> {
  const sampled = files
    .slice(0, SAMPLED_FILES)
    .map((file) => glanceAtJson(source, file.path, storedBytes(storage, file, context)));
  return [...new Set((await Promise.all(sampled)).flatMap(({ names }) => names))];
}

/** A key that is there, though always null, is no mistake. */
function warn({ source, context }: SourceFiles, empty: readonly Leaf[], keys: readonly string[]): void {
  const lower = (names: readonly string[]): string[] => names.map((name) => name.toLowerCase());
  const present = new Set(lower(keys));
  const pathsOf = ({ field, members }: Leaf, depth: number): string[] =>
    namesOf(field).map((name) => [name, ...members.slice(0, depth)].join('.'));
  const levelsOf = (leaf: Leaf): string[][] => [0, ...leaf.members].map((_, depth) => pathsOf(leaf, depth));

  const { unread } = unmatched(source, keys, wantedKeys(source));
  const absent = empty.flatMap(
    (leaf) => levelsOf(leaf).find((paths) => !lower(paths).some((path) => present.has(path)))?.[0] ?? [],
  );
  for (const name of new Set(absent)) {
    const message = `The field ${name} of ${source.name} has no value in any record that this run read.`;
    context.emit({ type: 'warning', message: message + suggestName(name, unread, 'key') });
  }
}
