import type { Sabotage } from './driver';
import { type Schedule, playOut } from './schedules';

export async function expectNoRuleBroken(schedules: Schedule[]) {
  const failures: string[] = [];
  let firstStory = '';
  for (const schedule of schedules) {
    const { broken, story } = await playOut(schedule);
    if (broken.length === 0) continue;
    failures.push(`${schedule.name}: ${[...new Set(broken)].join('; ')}`);
    firstStory ||= `\n\n${schedule.name}\n${story.join('\n')}`;
  }
  if (failures.length > 0) throw new Error(`${failures.join('\n')}${firstStory}`);
}

export async function rulesBroken(schedules: Schedule[], sabotage: Sabotage) {
  const rules: string[] = [];
  for (const schedule of schedules) rules.push(...(await playOut(schedule, sabotage)).broken);
  return rules;
}

/** Those of EMR_ETL_TEST_SEEDS, or else these. Each is written `first-last`, or as one seed. */
export function seedsOr(usual: string) {
  const [first = 1, last = first] = (process.env.EMR_ETL_TEST_SEEDS ?? usual).split('-').map(Number);
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}
