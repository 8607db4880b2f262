import { basename, extname } from 'node:path';
import { isAlias, isSeq, parseDocument, visit } from 'yaml';
import { z } from 'zod';
import { FolderStorage } from '../../storage/folder-storage.ts';
import { type Report, parseYaml } from '../yaml-file.ts';
import { type Written, entriesOf, itemsOf, jsonOf, writtenValue } from './written-value.ts';

export interface UnitTest {
  readonly name: string;
  /** Relative to the pipeline's folder. */
  readonly file: string;
  readonly description?: string;
  readonly model: string;
  /** As `--var` would give them. */
  readonly vars: Readonly<Record<string, string>>;
  /** By the name of a ref or a source. */
  readonly given: ReadonlyMap<string, readonly Written[]>;
  readonly expect: readonly Written[];
  /** The file and the line of a key or an item within the test. */
  readonly placeOf: (...path: PropertyKey[]) => string;
}

const ROWS = 'must be a list of rows, such as [{ id: 1 }]';
const rows = z.array(z.record(z.string(), z.unknown(), 'must be a row, such as { id: 1 }'), ROWS);
const single = z.union([z.string(), z.number(), z.boolean()]);

const testSchema = z.strictObject({
  name: z.string('must be text').min(1, 'must not be empty').optional(),
  description: z.string('must be text').optional(),
  model: z.string('must name the model that is tested'),
  vars: z.record(z.string(), z.union([single, z.array(single)], 'must be a value or a list of values')).optional(),
  given: z.record(z.string(), rows, 'must have the name of each ref or source, with its rows').optional(),
  expect: rows,
});

export function testFileName(file: string): string {
  return basename(file, extname(file));
}

/** The tests in `tests/`. A file holds one, or a list of them. */
export async function readTests(pipeline: string, report: Report): Promise<UnitTest[]> {
  const storage = new FolderStorage(pipeline);
  const tests: UnitTest[] = [];
  for (const { key } of await storage.list('tests')) {
    if (/\.ya?ml$/i.test(key) && !key.includes('/.'))
      tests.push(...parseTests(key, (await storage.read(key))?.text ?? '', report));
  }
  for (const test of tests) {
    const first = tests.find(({ name }) => name === test.name);
    if (first && first !== test)
      report(test.placeOf('name'), `the test at ${first.placeOf('name')} is also named "${test.name}".`);
  }
  return tests;
}

function parseTests(file: string, text: string, report: Report): UnitTest[] {
  const isList = isSeq(parseDocument(text).contents);
  const schema = isList ? z.array(testSchema) : testSchema.transform((test) => [test]);
  const { data, lineOf, document } = parseYaml(text, schema, file, report);
  if (!data) return [];
  if (holdsItself(document)) {
    report(file, 'an alias stands within the value that it names.');
    return [];
  }
  const whole = writtenValue(document.contents, document);
  return data.map(({ name, description, model }, index) => {
    const parts = entriesOf(isList ? itemsOf(whole)[index] : whole);
    return {
      name: name ?? (isList ? `${testFileName(file)}.${index + 1}` : testFileName(file)),
      file,
      description,
      model,
      vars: Object.fromEntries([...entriesOf(parts.get('vars'))].map(([key, value]) => [key, varText(value)])),
      given: new Map([...entriesOf(parts.get('given'))].map(([input, value]) => [input, itemsOf(value)])),
      expect: itemsOf(parts.get('expect')),
      placeOf: (...path) => `${file}:${lineOf(isList ? [index, ...path] : path)}`,
    };
  });
}

function varText(value: Written): string {
  return value?.kind === 'single' ? value.text : jsonOf(value);
}

function holdsItself(document: ReturnType<typeof parseYaml>['document']): boolean {
  let found = false;
  visit(document, (_, node, above) => {
    found ||= isAlias(node) && above.some((outer) => outer === node.resolve(document));
  });
  return found;
}
