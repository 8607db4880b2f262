import type { z } from 'zod';
import { usageError } from '../../common/errors.ts';
import { hashOf } from '../../common/hash.ts';
import type { SparkSession } from '../../engines/spark-session.ts';
import { askSpark } from '../../execute/ask-spark.ts';
import { checkSchema } from '../../execute/attempts/model-output.ts';
import { withAncestors } from '../../pipeline/graph.ts';
import type { Model, Pipeline } from '../../pipeline/pipeline.ts';
import { printedSchema } from '../../script/rows/print-rows.ts';
import { sourceColumns } from '../../script/rows/unit-test.ts';
import { type TestColumn, selectWritten } from '../../script/rows/written-rows.ts';

export interface ModelColumns {
  readonly own: readonly TestColumn[];
  /** By the name of each ref and source. */
  readonly inputs: ReadonlyMap<string, readonly TestColumn[]>;
}

const answerSchema = checkSchema.extend({ expected: printedSchema.default([]), rows: printedSchema.default([]) });

type Answer = z.infer<typeof answerSchema>;

/** Spark as the tests use it. Their scripts hold all that they read, so the same script is not run twice. */
export class TestSpark {
  private answers = new Map<string, Answer>();
  private earlier = new Map<string, Answer>();

  constructor(
    private readonly session: SparkSession,
    private readonly spark: Readonly<Record<string, string>>,
  ) {}

  /** Has Spark work out the columns of each model that leads up to this one, from the sources' declared types. */
  async columnsOf(model: Model, pipeline: Pipeline): Promise<ModelColumns> {
    const known = new Map<string, readonly TestColumn[]>();
    let columns: ModelColumns = { own: [], inputs: new Map() };
    for (const one of withAncestors(pipeline.models, [model.name])) {
      const inputs = new Map([
        ...sourcesOf(one, pipeline),
        ...one.refs.map((ref) => [ref, known.get(ref) ?? []] as const),
      ]);
      const empty = new Map([...inputs].map(([name, types]) => [name, selectWritten([], types, () => undefined)]));
      const answer = await this.ask({ ...one, readsClock: false }, empty);
      columns = { own: answer.columns, inputs };
      known.set(one.name, columns.own);
    }
    return columns;
  }

  /** Checks the model with those selects for its refs and sources, and then runs any statements about its rows. */
  async ask(model: Model, given: ReadonlyMap<string, string>, instead?: string): Promise<Answer> {
    const key = hashOf([model, [...given], instead]);
    const known = model.readsClock ? undefined : (this.answers.get(key) ?? this.earlier.get(key));
    const jobs = [{ model, mode: 'whole' as const, given, instead }];
    const request = { jobs, scale: { bytes: 0, cores: 1, spark: this.spark }, checkOnly: !instead };
    const answer = known ?? (await askSpark(this.session, request, model, answerSchema));
    this.answers.set(key, answer);
    return answer;
  }

  /** Forgets the answers that this round did not need. */
  endRound(): void {
    [this.earlier, this.answers] = [this.answers, new Map<string, Answer>()];
  }
}

function sourcesOf(model: Model, { sources }: Pipeline): (readonly [string, TestColumn[]])[] {
  return sources
    .filter(({ name }) => model.sources.includes(name))
    .map((source) => {
      if (source.fields.length > 0) return [source.name, sourceColumns(source, model)];
      const message = `${source.name} declares no fields, and a test has no files to learn its columns from.`;
      throw usageError('no-fields', message, 'Declare its fields in sources.yml.');
    });
}
