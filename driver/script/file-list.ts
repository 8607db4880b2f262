import { sep } from 'node:path';
import { isFolder } from '../common/location.ts';
import type { FileSet } from '../pipeline/pipeline.ts';

/** Where, within a list's folder, Spark looks for it. */
export const FILE_LIST = '_spark_metadata/0';

/**
 * Lies beside a list, and no reader can open it. If Spark's probe for the list fails, it reads the folder in its place,
 * and would otherwise find no rows and say nothing.
 */
export const LIST_GUARD = 'file-list-was-ignored.gz';

const BLOCK_BYTES = 128 * 1024 ** 2;

/** A location as Hadoop takes it, with nothing escaped. */
export function sparkPath(location: string): string {
  return isFolder(location)
    ? `file://${location.startsWith('/') ? '' : '/'}${location.replaceAll(sep, '/')}`
    : location;
}

/**
 * Files in the format of a streaming sink's log. Given a folder that holds such a log, Spark reads exactly these files:
 * it lists nothing, and takes no name for a glob.
 */
export function fileListText({ root, files }: FileSet): string {
  const [, scheme = '', path = ''] = /^(\w+:\/\/)(.*?)\/?$/s.exec(sparkPath(root)) ?? [];
  const lines = files.map(
    (file) =>
      `{"path":"${scheme}${encodePath(`${path}/${file.path}`)}","size":${file.size},"isDir":false,` +
      `"modificationTime":0,"blockReplication":1,"blockSize":${BLOCK_BYTES},"action":"add"}`,
  );
  return ['v1', ...lines].join('\n');
}

function encodePath(path: string): string {
  return encodeURIComponent(path).replace(/%2F|%3D|%3A/g, decodeURIComponent);
}
