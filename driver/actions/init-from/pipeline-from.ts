import { join } from 'node:path';
import type { Context } from '../../common/context';
import { usageError } from '../../common/errors';
import { count } from '../../common/format';
import { isHdfs } from '../../common/location';
import { encodingSchema } from '../../pipeline/sources/declared-sources';
import { parseLocation } from '../../settings/location';
import type { Settings } from '../../settings/settings';
import { discoverSources } from '../../sources/guess/discover/discover-sources';
import { storageOpener } from '../../storage/open-storage';
import { changesModels } from './changes-models';
import { pipelineFor } from './pipeline-text';

/** They lie beside the data when the input is the project's own folder. */
const PROJECT_FILES = ['package.json', 'package-lock.json', 'tsconfig.json', '.github', '.env'];

/** The files of a pipeline for the input at `from`, and the folder that it reads. Says what it found, and writes nothing. */
export async function pipelineFrom(
  { from, encoding }: { readonly from: string; readonly encoding?: string },
  folder: string,
  settings: Settings,
  context: Context,
): Promise<{ files: Record<string, string>; input: string }> {
  const location = parseLocation(from, folder, '--from');
  if (isHdfs(location))
    throw usageError(
      'bad-location',
      '--from is on HDFS, which the driver cannot read.',
      'Give it a copy of a few files.',
    );
  const label = encodingSchema.optional().safeParse(encoding);
  if (label.error) throw usageError('bad-option', `--encoding ${label.error.issues[0]?.message}.`, 'Correct it.');
  const { input, sources, skipped } = await discoverSources({
    location,
    encoding: label.data,
    output: settings.output,
    ignored: [settings.configFile, ...PROJECT_FILES.map((name) => join(folder, name))],
    open: storageOpener(settings.aws, context),
    context,
  });
  const warn = (message: string): void => context.emit({ type: 'warning', message });
  for (const { path, reason } of skipped) warn(`No source was made of ${path}: ${reason}`);
  for (const { name, layout, fields, basis, doubts, losses } of sources) {
    const unsure = fields.flatMap((field) => field.doubts).length;
    const notes = unsure > 0 ? ` sources.yml has ${count(unsure, 'note')} on types that were not certain.` : '';
    context.emit({
      type: 'note',
      message: `${name}: ${layout.format} with ${count(fields.length, 'field')}, from ${basis}.${notes}`,
    });
    for (const doubt of doubts) context.emit({ type: 'note', message: `${name}: ${doubt}` });
    for (const loss of losses) warn(`${name}: ${loss}`);
  }
  const changes = changesModels(sources);
  for (const { name, assumptions } of changes)
    for (const sentence of assumptions) context.emit({ type: 'note', message: `${name}: ${sentence}` });
  return { files: pipelineFor(sources, changes), input };
}
