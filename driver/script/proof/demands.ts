import { usageError } from '../../common/errors.ts';
import type { Model } from '../../pipeline/pipeline.ts';
import { named } from '../../types/type-tree.ts';
import { STRATEGIES } from '../strategies/strategies.ts';
import type { Proof } from './proof.ts';

/** A model, and what has just been proved of it. */
export interface Proved {
  readonly model: Model;
  readonly proof: Proof;
}

/** Throws, with the reason for each, if a header demands a way to build that is not proved. `known` are the lake's other proofs. */
export function requireDemands(proved: readonly Proved[], known: readonly Proof[]): void {
  const all = [...known, ...proved.map(({ proof }) => proof)];
  const refusals = proved.flatMap(({ model, proof }) => {
    const { by, of = [] } = model.incremental ?? {};
    const [obstacle] = of.flatMap(
      (input) =>
        obstacleTo(
          model,
          input,
          proof,
          all.filter((other) => other !== proof),
        ) ?? [],
    );
    return obstacle ? `${model.file}: ${model.name} cannot be incremental by ${by}, since ${obstacle}.` : [];
  });
  if (refusals.length === 0) return;
  throw usageError(
    'not-incremental',
    refusals.join('\n'),
    'Nothing was published. Change the select, or remove incremental from the header: the model is then built in whatever way is proved.',
  );
}

function obstacleTo(model: Model, input: string, proof: Proof, others: readonly Proof[]): string | undefined {
  const by = model.incremental?.by ?? 'whole';
  const outcome = STRATEGIES[by].follow(model, [{ name: input, onlyGrows: true }], proof);
  if (typeof outcome !== 'object') return outcome;
  if (by !== 'partition' || model.sources.includes(input)) return undefined;
  // The header says that these are the input's own partitions: its columns, or values that are worked out as those are.
  const values = outcome.inputs.find(({ name }) => name === input)?.values ?? [];
  const shifted = outcome.columns.find((column, index) => {
    const theirs = others.flat().flatMap(({ columns }) => named(columns, column)?.sql ?? []);
    const own = values[index] ?? '';
    return (
      own.replaceAll('`', '').toLowerCase() !== column.toLowerCase() &&
      !theirs.some((sql) => shapeOf(sql) === shapeOf(own))
    );
  });
  return shifted && `its \`${shifted}\` is not the \`${shifted}\` of ${input}`;
}

function shapeOf(sql: string): string {
  return sql.replace(/`(?:[^`]|``)*`/g, '_');
}
