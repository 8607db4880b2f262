import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildAndPrune } from '../../driver/actions/prune';
import { status } from '../../driver/actions/status';
import { runOutcome } from '../../driver/cli/output/run-outcome';
import { statusOutcome } from '../../driver/cli/output/status-outcome';
import { PARTS_MODEL, quickLake } from '../lake/formats/iceberg/quick-lake';
import { temporaryFolders, writeFiles } from '../support/files';

const newFolder = temporaryFolders();

test('readers that --select left behind are stale, and so are theirs, until they are built', async () => {
  const quick = await quickLake(newFolder());
  const reading = (name: string) => PARTS_MODEL.replace('"clean"', `"${name}"`);
  writeFiles(quick.cwd, {
    'spark-sql/staging/middle.sql': reading('parts'),
    'spark-sql/tables/last.sql': reading('middle'),
  });
  expect(await quick.tryPublish({ a: 1 })).not.toHaveProperty('staleModels');
  expect(await quick.tryPublish({ a: 1 }, { select: ['clean'] })).not.toHaveProperty('staleModels');

  const result = await quick.tryPublish({ a: 2 }, { select: ['parts'] });
  const state = await quick.perform(status);
  for (const { text, json } of [runOutcome(result, {}), statusOutcome(state, {})]) {
    expect(json).toMatchObject({ staleModels: ['middle', 'last'], tables: { last: { stale: true } } });
    expect(json).not.toHaveProperty('tables.parts.stale');
    expect(text).toMatch(/^last .* stale /m);
    expect(text).toContain('has changed: middle, last.');
  }
  expect(runOutcome(await quick.run({ select: ['parts'] }), {}).text).toMatch(/^What was selected .*middle, last/s);
  expect((await quick.run({ select: ['middle'] })).staleModels).toEqual(['last']);
  expect(await quick.run()).not.toHaveProperty('staleModels');
});

test('a stale model that left the pipeline is promised no build, and is not named once it is pruned', async () => {
  const quick = await quickLake(newFolder());
  writeFiles(quick.cwd, { 'spark-sql/tables/old.sql': PARTS_MODEL });
  await quick.tryPublish({ a: 1 });
  rmSync(join(quick.cwd, 'spark-sql/tables/old.sql'));
  const { text } = runOutcome(await quick.tryPublish({ a: 2 }), {});
  expect(text).toMatch(/has changed: old\. .* builds those that are still in the pipeline\./);
  expect(quick.messages.splice(0).join()).toContain('until you give --prune');

  const request = { engine: 'local', prune: true, confirm: () => true } as const;
  const pruned = await quick.perform((runtime) => buildAndPrune(request, runtime));
  expect(Object.keys(pruned.tables)).toEqual(['parts']);
  expect(pruned.staleModels).toBeUndefined();
  expect(quick.messages.join()).not.toContain('until you give --prune');
  expect(runOutcome(pruned, {}).text).not.toMatch(/stale|selected/i);
});
