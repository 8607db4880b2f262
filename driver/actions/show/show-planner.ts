import { type EtlError, usageError } from '../../common/errors.ts';
import { shellWord } from '../../common/format.ts';
import { hashOf } from '../../common/hash.ts';
import { isS3 } from '../../common/location.ts';
import { unknownName } from '../../common/unknown-name.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { loadsFor } from '../../execute/attempts/prepare-attempt.ts';
import type { Manifest } from '../../lake/manifest.ts';
import { compile } from '../../pipeline/compile.ts';
import { withAncestors } from '../../pipeline/graph.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import type { Input } from '../../plan/sources/input.ts';
import { type Selection, listSources } from '../../plan/sources/list-sources.ts';
import { makePlan } from '../../plan/make-plan.ts';
import type { BuildRequest } from '../../plan/options.ts';
import { type Plan, readersOf } from '../../plan/plan.ts';
import { recall } from '../../plan/sources/recall.ts';
import { refuseFixedProperties } from '../../script/fixed-properties.ts';
import { findSeeds, readPipelineWithSeeds } from '../../sources/seeds.ts';
import type { OpenStorage, Storage } from '../../storage/storage.ts';
import type { ShowOptions } from './show-options.ts';

export interface ShowRequest extends ShowOptions, Pick<BuildRequest, 'engine'> {
  readonly model: string;
}

/** Plans what `run --select MODEL` would, again and again. */
export class ShowPlanner {
  /** Listing S3 can take longer than all else, so that is done once for a source and a state of the lake. */
  private listed = new Map<string, Input>();

  constructor(
    private readonly request: ShowRequest,
    private readonly lake: Storage,
    private readonly runtime: Runtime,
  ) {}

  async plan(manifest: Manifest | undefined): Promise<Plan> {
    const { request, runtime } = this;
    const selection = await this.select();
    const sources = selection.pipeline.sources.filter(({ name }) =>
      selection.models.some((model) => model.sources.includes(name)),
    );
    const seeds = await findSeeds(runtime.settings.pipeline);
    const recalled = sources.flatMap((source) =>
      seeds.has(source.name) || this.hasInput(source) ? [] : (recall(source, manifest) ?? []),
    );
    const listed = await this.list(
      selection,
      sources.filter((source) => !recalled.some((one) => one.source.name === source.name)),
      manifest,
    );
    const inputs = sources.flatMap((source) =>
      [...recalled, ...listed].filter((one) => one.source.name === source.name),
    );

    const open: OpenStorage = (location) => {
      const isThere = ({ listing }: Input): boolean => listing.root === location;
      const unlisted = listed.some(isThere) ? undefined : recalled.find(isThere);
      return unlisted ? Promise.reject(needsInput(unlisted)) : runtime.open(location);
    };
    // Other files in a table's folder stop a run, but are in nobody's way here.
    const options = { ...request, select: [request.model], overwrite: true };
    const plan = await makePlan(this.lake, { ...selection, inputs, manifest }, options, { ...runtime, open });
    for (const load of loadsFor(plan, plan)) {
      const unlisted = recalled.find(({ source }) => source.name === load.source.name);
      const [{ model, reason } = {}] = readersOf(plan.builds, load);
      if (unlisted) throw needsInput(unlisted, `${model?.name} must be worked out because ${reason}`);
    }
    return plan;
  }

  /** After a failure, which a file that has gone since may have caused. */
  forgetListings(): void {
    this.listed.clear();
  }

  private async select(): Promise<Selection> {
    const { model, vars } = this.request;
    const { settings, context } = this.runtime;
    refuseFixedProperties(settings.spark);
    const pipeline = { ...compile(await readPipelineWithSeeds(settings.pipeline), vars, settings.spark), audits: [] };
    for (const message of pipeline.warnings) context.emit({ type: 'warning', message });
    const names = pipeline.models.map(({ name }) => name);
    if (names.includes(model)) return { pipeline, models: withAncestors(pipeline.models, [model]) };
    const hint = 'A model has the name of its file in staging/ or tables/, without .sql.';
    throw usageError('unknown-model', `show: ${unknownName('model', model, names)}`, hint);
  }

  private hasInput({ name, table }: Source): boolean {
    return Boolean(table ?? this.runtime.settings.input) || Object.hasOwn(this.request.sources ?? {}, name);
  }

  private async list(
    selection: Selection,
    sources: readonly Source[],
    manifest: Manifest | undefined,
  ): Promise<Input[]> {
    const keyOf = (source: Source): string => hashOf([source, manifest?.runId]);
    const known = sources.flatMap((source) => this.listed.get(keyOf(source)) ?? []);
    const wanted = sources.filter((source) => !this.listed.has(keyOf(source))).map(({ name }) => name);
    const models = selection.models.map((model) => ({
      ...model,
      sources: model.sources.filter((name) => wanted.includes(name)),
    }));
    const inputs = [...known, ...(await listSources({ ...selection, models }, this.request, this.runtime, manifest))];
    const onS3 = inputs.filter(({ listing }) => isS3(listing.root));
    this.listed = new Map(
      sources.flatMap((source) =>
        onS3.filter((one) => one.source.name === source.name).map((one) => [keyOf(source), one] as const),
      ),
    );
    return inputs;
  }
}

function needsInput({ source, listing }: Input, why = 'A model is not up to date in the lake'): EtlError {
  return usageError(
    'no-input',
    `${why}, and no input is given for ${source.name}.`,
    `The lake has it from ${shellWord(listing.root)}. Name that with --input, or with --source if it was read so.`,
  );
}
