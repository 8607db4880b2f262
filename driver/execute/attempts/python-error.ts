import { quoteRows } from '../../common/format.ts';

/** An error in a file of `functions/`, or in calling one. */
export interface PythonError {
  readonly cause: string;
  readonly hint: string;
  readonly place: string;
}

// The runner puts the first form in place of a traceback that would have no line of the file.
const PLACE = /^\w+: (functions\/\w+\.py): (.*)|^ {2}File "(functions\/\w+\.py)", line (\d+)/;
const LONGEST_CAUSE = 1000;

/** Python's traceback has the innermost call last, and then the error. */
export function findPythonError(lines: readonly string[]): PythonError | undefined {
  const at = lines.findLastIndex((line) => PLACE.test(line));
  const [, whole, own, file = whole, line] = PLACE.exec(lines[at] ?? '') ?? [];
  if (!file) return undefined;
  const [first = '', second = ''] = lines.slice(at).filter((one) => /^\S/.test(one));
  const said = (own ?? (first.endsWith(': ') ? first + second : first)).slice(0, LONGEST_CAUSE);
  const isAtRow = lines.some((one) => one.includes('PythonException'));
  return {
    cause: isAtRow ? `the function failed at a row.${quoteRows([said])}` : said,
    hint: hintFor(said, file),
    place: line ? `${file}:${line}` : file,
  };
}

function hintFor(said: string, file: string): string {
  if (/^(ModuleNotFound|Import)Error/.test(said))
    return "Install that package for Spark's Python, on every node. A function cannot import another file of the pipeline.";
  return `Correct ${file}${said.includes('None') ? '. A null arrives there as None' : ''}.`;
}
