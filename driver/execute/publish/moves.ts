import type { Journal } from '../../lake/journal.ts';
import { KEPT, REJECTS, modelFolder } from '../../lake/layout.ts';
import type { LakeFile } from '../../lake/published-source.ts';
import type { Build } from '../../plan/plan.ts';

// The names under which Spark's files are published.

export type Move = Journal['moves'][number];

/** Numbered from 0 in each folder. Where a file of that number is to be overwritten, its name is taken. */
export function movesOfRows(
  { model }: Build,
  partitionBy: readonly string[],
  files: readonly LakeFile[],
  overwritten: readonly LakeFile[],
  tag: string,
): Move[] {
  const names = new Map<string, string>();
  for (const { key } of overwritten) {
    // Only a lake that has been an Iceberg lake has such names.
    const plain = key.replace(/(?<=\/part-\d+)-[^/]+(?=\.parquet$)/, '');
    if (plain !== key) names.set(plain, key);
  }
  const counts = new Map<string, number>();
  return files.map(({ key, size }) => {
    // Spark may spell a column as the header does.
    const written = key.split('/').slice(-1 - partitionBy.length, -1);
    const partition = written.map((folder, at) => folder.replace(/^[^=]*/, partitionBy[at] ?? ''));
    const folder = [modelFolder(model.name, model.layer), ...partition].join('/');
    const index = counts.get(folder) ?? 0;
    counts.set(folder, index + 1);
    const to = `${folder}/part-${padded(index)}${tag}.parquet`;
    return { from: key, to: names.get(to) ?? to, size };
  });
}

export function movesOfRejects(source: string, files: readonly LakeFile[], tag: string): Move[] {
  return files.map(({ key, size }, index) => ({
    from: key,
    to: `${REJECTS}/${source}/rejects-${padded(index)}${tag}.jsonl`,
    size,
  }));
}

export function movesOfKept(model: string, files: readonly LakeFile[], runId: string): Move[] {
  return files.map(({ key, size }, index) => ({
    from: key,
    to: `${KEPT}/${model}/part-${padded(index)}-${runId}.parquet`,
    size,
  }));
}

export function targets(moves: readonly Move[]): LakeFile[] {
  return moves.map(({ to, size }) => ({ key: to, size }));
}

function padded(index: number): string {
  return String(index).padStart(5, '0');
}
