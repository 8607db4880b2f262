import type { Job } from '../job.ts';
import { freshData, withoutDuplicates } from '../render-model.ts';
import { emptyModel } from '../views.ts';

// A model's rows as its readers would see them, with nothing written.

/** With all that the header does to them. */
export function selectRows(job: Pick<Job, 'model' | 'kept'>): string {
  const { model } = job;
  const { fresh } = freshData(job);
  const from = model.distinctOn.length > 0 ? withoutDuplicates(model, fresh) : fresh;
  return `select /* columns of ${emptyModel(model.name)} */ from ${from}`;
}
