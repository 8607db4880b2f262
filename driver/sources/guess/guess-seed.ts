import { usageError } from '../../common/errors.ts';
import { baseName } from '../names.ts';
import { describeImpostor } from '../text/text-window.ts';
import { headOf, inUtf8, isText } from './excerpts.ts';
import { type Layout, declarationFor } from './sample.ts';
import { sampleCsv } from './sample-csv.ts';

/** The keys of sources.yml for a seed, from every row of it. */
export function guessSeed(path: string, bytes: Buffer, declared: Partial<Layout>): object {
  const file = { path, size: bytes.length, version: '' };
  const excerpt = inUtf8({ file, path: baseName(path), bytes, isWhole: true }, declared.encoding);
  const sample = sampleCsv([excerpt], { format: 'csv', ...declared });
  const { layout, columns, records, problems } = sample;
  const impostor =
    describeImpostor(headOf(excerpt).text.slice(0, 256)) ??
    (isText(excerpt) ? undefined : 'not UTF-8, and needs its encoding in sources.yml');
  const [leftOut] = columns.leftOut;
  if (!impostor && !leftOut && records > 0) return declarationFor(layout, sample.fields());
  const noRows = problems[0] ? `None of its rows can be read: ${problems[0]}.` : 'It has no rows.';
  throw usageError(
    'bad-seed',
    `${path} cannot be read whole. ${impostor ? `It is ${impostor}.` : (leftOut ?? noRows)}`,
    'A seed is a CSV file with a header and at least one row. Correct it, or declare its fields in sources.yml.',
  );
}
