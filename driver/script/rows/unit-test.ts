import type { Model, Source } from '../../pipeline/pipeline.ts';
import { typeOf } from '../../types/declared-type.ts';
import { typeName } from '../../types/type-tree.ts';
import { readsFile } from '../inputs.ts';
import type { TestColumn } from './written-rows.ts';

/** What `{{source}}` gives that model. */
export function sourceColumns({ fields }: Source, reader: Model): TestColumn[] {
  const columns = fields.map((field): TestColumn => {
    const type = typeOf(field);
    const epoch = type.kind === 'epoch_millis' ? 'millis' : type.kind === 'epoch_seconds' ? 'seconds' : undefined;
    return { name: field.name, type: typeName(type), epoch };
  });
  return readsFile(reader) || reader.incremental?.by === 'file'
    ? [...columns, { name: '_file', type: 'string' }]
    : columns;
}
