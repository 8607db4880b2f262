import { hashOf } from '../../common/hash.ts';
import { identifiers, literal } from '../../common/sql-text.ts';
import { publishedSource } from '../../lake/manifest.ts';
import { partId } from '../../lake/published-source.ts';
import { allFields } from '../../pipeline/sources/source.ts';
import { loadOf } from '../../plan/plan.ts';
import { keepsRecords, replacedParts } from '../../plan/sources/source-change.ts';
import { sourceRows } from '../../script/inputs.ts';
import type { Lists, LoadJob } from '../../script/job.ts';
import { renderKept } from '../../script/render-inputs.ts';
import type { Execution } from '../execution.ts';
import { type LakeState, fileSet, recordsFor } from './jobs.ts';
import { sumOf } from './model-output.ts';

/** Writes again what the lake has and no raw file could give: a source's stored records, or a model's kept rows. */
export interface Carry extends LoadJob {
  readonly fingerprint: string;
  /** The source whose stored records it reads. */
  readonly source?: string;
}

const PART_BYTES = 128 * 1024 ** 2;
const COMMON = { files: [], storesRecords: true, count: 0 };

export function carryName(source: string): string {
  return `carry-${source}`;
}

export function keptName(model: string): string {
  return `kept-${model}`;
}

/** No model waits for these. They must be done before the run can publish. Pure. */
export function carriesOf({ plan, manifest, location }: LakeState): Carry[] {
  const ofRecords = plan.sources.flatMap((change): Carry | [] => {
    const before = publishedSource(manifest, change.earlierName);
    const parts = keepsRecords(change, before) ? replacedParts(change, before) : [];
    if (parts.length === 0) return [];
    const { name } = change.source;
    const rows = sourceRows({ ...recordsFor(change, { plan, manifest, location }), fresh: undefined }, [
      '_file',
      '_etl_part',
    ]);
    const columns = identifiers([...allFields(change.source).map((field) => field.name), '_file']);
    const select = `select ${columns} from (${rows.all}) where _etl_part in (${parts.map((part) => literal(partId(part))).join(', ')})`;
    return {
      ...COMMON,
      name: carryName(name),
      source: name,
      view: () => `create temporary view parsed as ${select};\n`,
      mergedInto: Math.ceil(sumOf(parts, ({ size }) => size) / PART_BYTES) || 1,
      follows: loadOf(plan, name)?.name,
      fingerprint: hashOf([change.source, parts, change.removed]),
    };
  });
  const ofRows = plan.builds.flatMap(({ model, kept }): Carry | [] => {
    if (!kept?.present && !kept?.erased) return [];
    const view = (lists: Lists): string => renderKept('parsed', { ...kept, ...fileSet(location, kept.files) }, lists);
    const mergedInto = Math.ceil(sumOf(kept.files, ({ size }) => size) / PART_BYTES) || 1;
    return { ...COMMON, name: keptName(model.name), view, mergedInto, fingerprint: hashOf(kept) };
  });
  return [...ofRecords, ...ofRows];
}

export function dueCarries({ plan, manifest, lake, loaded }: Execution): Carry[] {
  return carriesOf({ plan, manifest, location: lake.location }).filter(({ name }) => !loaded.has(name));
}
