import { type Load, readersOf } from '../plan/plan.ts';
import { formatOf } from '../sources/formats.ts';
import { activeAttempts } from '../state/run-record.ts';
import { type Carry, dueCarries } from './attempts/carries.ts';
import type { Work } from './attempts/prepare-attempt.ts';
import { type Execution, dueBuilds } from './execution.ts';

/** The work for each step that can start now. */
export function readyWork(run: Execution): Work[] {
  const { plan, outputs, loaded, record } = run;
  const active = activeAttempts(record.current);
  const builds = dueBuilds(run).filter(({ model }) => !outputs.has(model.name));
  const loads = plan.loads.filter((load) => !loaded.has(load.name) && readersOf(builds, load).length > 0);
  const carries = dueCarries(run);
  if (plan.options.steps === 'single' || builds.length === 0)
    return active.length > 0 ? [] : [{ loads, carries, builds, audits: record.current.findings ? [] : plan.audits }];

  // A step costs a start of Spark, so a load gets one of its own only if several models wait for what it stores.
  const isShared = (load: Load): boolean =>
    (load.stores || formatOf(load.source).isParsed) && readersOf(plan.builds, load).length > 1;
  const running = new Set(active.flatMap((attempt) => [...attempt.loads, ...attempt.models]));
  const ofLoads = loads.filter((load) => isShared(load) && !running.has(load.name));
  const ofBuilds = builds.flatMap((build) => {
    const { name, refs } = build.model;
    const own = loads.filter((load) => build.model.sources.includes(load.source.name));
    const waits = own.some(isShared) || builds.some(({ model }) => refs.includes(model.name));
    return waits || running.has(name) ? [] : [{ loads: own, builds: [build] }];
  });
  const steps = [...ofLoads.map((load) => ({ loads: [load], builds: [] })), ...ofBuilds];
  // A carry goes along with the load that it follows, or else with the first step.
  return steps.map((step, index) => {
    const isHere = ({ name, follows }: Carry): boolean =>
      !running.has(name) &&
      (follows && !loaded.has(follows) ? step.loads.some((load) => load.name === follows) : index === 0);
    return { ...step, carries: carries.filter(isHere), audits: [] };
  });
}
