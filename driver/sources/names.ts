import type { Source } from '../pipeline/pipeline.ts';

/** Every lake has this folder. */
export const LAKE_MARK = '_emr-etl';

const JUNK_FOLDER =
  /^(\.ipynb_checkpoints|__MACOSX|__pycache__|\.(git|svn|hg|idea|vscode|AppleDouble|Trash(es|-\d+)?|Spotlight-V100|fseventsd)|@eaDir|\$RECYCLE\.BIN|lost\+found|node_modules|_temporary|_spark_metadata|\.(spark|hive)-staging.*)$/i;

const JUNK_FILES: readonly (readonly [RegExp, string])[] = [
  [/^(\.DS_Store|\._.*|Icon\r|Thumbs\.db|desktop\.ini|\.directory|.*:Zone\.Identifier)$/i, 'left by a file manager'],
  [/^(\.git(keep|ignore|attributes)|\.keep)$/i, 'left by version control'],
  [/^(.*~|\..*\.sw[a-p]|~\$.*|\.~lock\..*|\.#.*)$/, 'left by an editor'],
  [/\.(bak|orig)$/i, 'a backup'],
  // `.part` and `.tmp` count only after another extension, since the pieces of an export can have such names too.
  [
    /\.(crdownload|filepart|partial|inprogress)$|\.(jsonl?|ndjson|[ctp]sv|txt|parquet|gz|zip)\.(part|tmp)$/i,
    'unfinished',
  ],
  [/^\..+\.(jsonl?|ndjson|[ctp]sv|txt|parquet|gz|zip)\.(?!snappy)[a-z0-9]{6}$/i, 'being copied by rsync'],
  [/^(_SUCCESS|_(common_)?metadata|_(started|committed)_\w+|.*\._COPYING_)$/, 'left by Hadoop or Spark'],
  [/_\$folder\$$/, 'a folder marker'],
  [/\.(crc|md5|sha(1|256|512))$|^(md5|sha\d+)sums(\.txt)?$/i, 'a checksum'],
  [/^(readme|licen[cs]e|notice|changelog)(\.(txt|rst|html))?$|\.(md|pdf|png|jpe?g|gif|svg)$/i, 'documentation'],
  [/\.(ipynb|py|pyc|sh)$/i, 'a program'],
];

const PACKING = /\.(zip|tar|tgz|tbz2?|txz|gz|gzip|bz2|zst|zstd|xz|lz4|snappy|deflate|7z|rar)$/i;
const EXTENSIONS = {
  json: /\.(json|jsonl|ndjson|txt)$/i,
  csv: /\.(csv|tsv|psv|txt)$/i,
  parquet: /\.(parquet|parq|pq)$/i,
};

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Why a folder is not read, if it is known to hold no data. */
export function junkFolder(name: string): string | undefined {
  if (name === LAKE_MARK) return "a lake's own files";
  return JUNK_FOLDER.test(name) ? "a tool's own folder" : undefined;
}

export function junkFile(name: string): string | undefined {
  return JUNK_FILES.find(([pattern]) => pattern.test(name))?.[1];
}

export function isJunkPath(path: string): boolean {
  return Boolean(junkFile(baseName(path))) || path.split('/').slice(0, -1).some(junkFolder);
}

export function isArchiveName(name: string): boolean {
  return /\.(zip|tar(\.\w+)?|tgz|tbz2?|txz|7z|rar)$/i.test(name);
}

export function isPackedName(name: string): boolean {
  return PACKING.test(name);
}

/** How well a path stands for a source, 0 being best: the exact name before a variant, then a folder before a file. */
export function rankFor(source: Source, path: string, isFile: boolean): number | undefined {
  const tail = path.split('/').slice(-source.folder.split('/').length).join('/');
  const own = Object.entries(EXTENSIONS).flatMap(([format, pattern]) => (format === source.format ? pattern : []));
  if (isFile && own.length === 0) return undefined;
  const name = isFile && tail !== source.folder ? withoutExtensions(tail, own) : tail;
  if (name === source.folder) return Number(isFile);
  return loose(name) === loose(source.folder) ? 2 + Number(isFile) : undefined;
}

/** Such as `log_data_bkp` for `log_data`. */
export function resembles(source: Source, path: string): boolean {
  return loose(baseName(path)).includes(loose(baseName(source.folder)));
}

/** Without those of packing, and of these formats. */
export function withoutExtensions(name: string, extensions: readonly RegExp[] = Object.values(EXTENSIONS)): string {
  const shorter = [PACKING, ...extensions].reduce((rest, extension) => rest.replace(extension, ''), name);
  return shorter === name ? name : withoutExtensions(shorter, extensions);
}

function loose(name: string): string {
  return name.normalize().toLowerCase().replace(/[-_ ]/g, '');
}
