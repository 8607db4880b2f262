// The views that the scripts of a step share. No model's name starts with an underscore.

/** A table with a model's columns and no rows. Its readers are checked and proved against it. */
export function emptyModel(model: string): string {
  return `_empty_${model}`;
}

export function emptySource(source: string): string {
  return `_source_${source}`;
}

/** The records that the lake has of a source, less its rejects. */
export function storedRecords(source: string): string {
  return `global_temp._stored_${source}`;
}

/** The files of a source whose stored records go. */
export function removedFiles(source: string): string {
  return `global_temp._removed_${source}`;
}

/** The rows of a table's changed partitions, new and old, which `_etl_is_new` tells apart. */
export function changedRows(source: string): string {
  return `global_temp._changed_${source}`;
}

/** What this run wrote of a model. */
export function newRows(model: string): string {
  return `global_temp._rows_${model}`;
}

/** What is published of it. */
export function oldRows(model: string): string {
  return `global_temp._old_${model}`;
}

/** The partitions of it that this run replaces. */
export function touchedPartitions(model: string): string {
  return `global_temp._touched_${model}`;
}

/** The records of a load, rejects among them. */
export function recordsOf(load: string): string {
  return `global_temp._${load.replaceAll('-', '_')}`;
}

export function unqualified(view: string): string {
  return view.replace('global_temp.', '');
}
