import type { Audit } from '../pipeline/pipeline.ts';
import type { Job, LoadJob, SourceRows } from './job.ts';
import { AUDITS_SCRIPT, type Entry, INPUTS_SCRIPT } from './step.ts';

interface Work {
  readonly hasInputs: boolean;
  readonly sources: readonly SourceRows[];
  readonly loads: readonly LoadJob[];
  readonly jobs: readonly Job[];
  readonly audits: readonly Audit[];
  readonly checkOnly?: boolean;
}

/**
 * Every model is checked before any is built, so that a mistake in the last costs no time. Then each is written once what
 * it reads is, and is audited while its readers go on. An audit outlasts a failure, which it may well explain.
 */
export function scheduleOf({ hasInputs, sources, loads, jobs, audits, checkOnly }: Work): Entry[] {
  const schedule: Entry[] = [];
  const add = (script: string, sections: string[], after: number[], outlastsFailure = false): number =>
    schedule.push({ script, sections, after, outlastsFailure }) - 1;
  /** By script, the entry after which its rows can be read. */
  const written = new Map<string, number>();
  const writersOf = (names: readonly (string | undefined)[]): number[] =>
    [...written].flatMap(([name, entry]) => (names.includes(name) ? entry : []));

  const inputs = hasInputs ? [add(INPUTS_SCRIPT, ['stand-ins'], [])] : [];
  const stored = hasInputs ? [add(INPUTS_SCRIPT, ['declare'], inputs)] : [];
  const declared = loads.map(({ name, mergedInto }) => add(name, ['declare'], mergedInto ? stored : []));
  let checked = inputs;
  for (const job of jobs) {
    const { model, proves } = job;
    const sections = [job.standsIn ? 'stand-ins' : 'inputs', 'select', 'check'];
    const after = job.standsIn ? checked : [...checked, ...stored, ...declared];
    checked = [add(model.name, checkOnly && proves ? [...sections, 'prove'] : sections, after)];
  }
  if (audits.length > 0) checked = [add(AUDITS_SCRIPT, ['stand-ins', 'select'], checked)];
  if (checkOnly) return schedule;

  loads.forEach(({ name, storesRecords, isDone, follows, suspects }, index) => {
    const after = [declared[index] ?? 0, ...(suspects ? stored : []), ...writersOf([follows])];
    written.set(
      name,
      isDone ? (declared[index] ?? 0) : add(name, storesRecords ? ['write', 'audit'] : ['audit'], after),
    );
  });
  const afterWriting = (names: readonly (string | undefined)[]): number[] => [
    ...checked,
    ...stored,
    ...writersOf(names),
  ];
  for (const job of jobs) {
    const { model, instead, reach } = job;
    const read = sources.filter(({ name }) => model.sources.includes(name)).flatMap(({ fresh, rest }) => [fresh, rest]);
    const select = job.standsIn ? [...(reach?.inputs.length ? ['reach'] : []), 'inputs', 'select'] : [];
    written.set(
      model.name,
      add(model.name, [...select, instead ? 'instead' : 'write'], afterWriting([...model.refs, ...read])),
    );
  }
  for (const { model, hasTinyFiles, onlyCopy, proves } of jobs.filter(({ instead }) => !instead)) {
    const proof = proves ? ['prove'] : [];
    const audited = add(model.name, ['audit', ...(hasTinyFiles ? [] : proof)], writersOf([model.name]), true);
    if (hasTinyFiles && !onlyCopy) add(model.name, ['partition', ...proof], [audited]);
  }
  if (audits.length > 0)
    add(AUDITS_SCRIPT, ['inputs', 'select', 'audit'], afterWriting(audits.flatMap(({ refs }) => refs)));
  return schedule;
}
