import { ROW_HASH } from './digest.ts';
import { notErased } from './erased.ts';
import type { Lists, LoadJob, Suspects } from './job.ts';
import type { Rendering } from './rendering.ts';
import { RECORDS_FOLDER, REJECTS_FOLDER } from './step.ts';
import { renderTemplate } from './templates.ts';
import { recordsOf, storedRecords, unqualified } from './views.ts';
import { recordFiles } from './width.ts';

const QUOTED_IN_REASON = String.raw`(?s) is ".*", which(?= is not)| at ".*|; its (keys|columns) are .*|^\S+ (?=may be a fraction)`;

/** Where keys are data, such as ids, there is no end to them. */
const MOST_KEYS = 10_000;

/** The script that parses a load's files, counts their records and sets the rejects apart. */
export function renderLoad(load: LoadJob, rendering: Rendering): string {
  const { pathOf, adaptive, onS3 } = rendering;
  const files = onS3 && recordFiles(load.files);
  return renderTemplate('load', {
    view: load.view(rendering),
    properties: load.properties,
    parsed: load.erased ? 'allowed' : 'parsed',
    notErased: notErased(load.erased),
    quoted: QUOTED_IN_REASON,
    records: unqualified(recordsOf(load.name)),
    storedAt: load.storesRecords && pathOf(RECORDS_FOLDER),
    rejectsAt: pathOf(REJECTS_FOLDER),
    gather: load.mergedInto ? `coalesce(${load.mergedInto})` : files && `repartition(${files})`,
    count: load.count?.toString(),
    mayRepair: load.mayRepair,
    keys: load.keys && { exact: load.keys, lower: load.keys.map((key) => key.toLowerCase()), most: MOST_KEYS },
    headers: load.headers,
    twins: load.suspects && twinsData(load.suspects, rendering),
    adaptive,
  });
}

function twinsData(suspects: Suspects, { addLines }: Lists): object {
  const lines = [
    ...suspects.arrived.map((file) => JSON.stringify({ _file: file, _gone: false })),
    ...suspects.gone.map(([file, digest]) => JSON.stringify({ _file: file, _gone: true, _digest: digest })),
  ];
  return { ...suspects, suspects: addLines(lines), stored: storedRecords(suspects.source), rowHash: ROW_HASH };
}
