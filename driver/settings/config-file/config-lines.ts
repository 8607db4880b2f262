import { knownKey } from '../key-names.ts';

/** A line of dl.cfg that says something. One with no name could not be understood. */
export interface ConfigLine {
  /** From 1. */
  readonly line: number;
  /** Where its value is, if that is the next line. */
  readonly lastLine?: number;
  readonly name?: string;
  /** Still with its quotes and comment. */
  readonly written: string;
}

export const LINE_BREAK = /\r\n|\r|\n/;
export const SECTION = /^\[([^\]]*)\]\s*([#;].*)?$/;

const INVISIBLE = /[\u200b\u2060\ufeff]/g;
const SAYS_NOTHING = /^(#|;|\/\/|rem\s|```|---|[{}],?$|"\w+"\s*:\s*\{$|$)/i;
const SHELL_PREFIX = /^(?:[$>%-]\s+)?(?:(?:export|setx?|setenv|declare -x|aws configure set)\s+(?![\s=:])|\$env:)?/i;

const ASSIGNMENTS = [
  // set "KEY=value"
  /^"(\w+)=(.*)"$/s,
  // "Key": "value", and os.environ['KEY'] = 'value'
  /^(?:os\.environ\[)?["']([\w .-]+)["']\]?\s*[=:](.*)$/s,
  // spark-defaults.conf, setx and `aws configure set` have only a space.
  /^(spark\.[^\s=:]+|[a-z]+_\w+|region|spot|tags|applications)(\s+[^\s=:].*)$/is,
  // The brackets are those of `aws configure`: "AWS Access Key ID [None]: …".
  /^([\w.-]+(?:\s[\w.-]+){0,4})(?:\s\[[^\]]*\])?\s*(?:=|:(?!\/\/))(.*)$/s,
];

/** Sections are passed over: real files have the same keys under any heading. */
export function splitConfig(text: string): ConfigLine[] {
  const found: ConfigLine[] = [];
  let csvNames: string[] | undefined;
  for (const [index, raw] of text.split(LINE_BREAK).entries()) {
    const line = index + 1;
    const content = raw.replace(INVISIBLE, '').trim();
    if (SAYS_NOTHING.test(content) || SECTION.test(content)) continue;
    const cells = content.split(',').map((cell) => cell.trim());
    const assignment = parseAssignment(content);
    const previous = found.at(-1);
    if (csvNames?.length === cells.length) {
      found.push(...csvNames.flatMap((name, at) => (knownKey(name) ? { line, name, written: cells[at] ?? '' } : [])));
      csvNames = undefined;
    } else if (!assignment && cells.length > 1 && cells.some((cell) => knownKey(cell) === 'AWS_ACCESS_KEY_ID')) {
      // The heading of the console's accessKeys.csv.
      csvNames = cells;
    } else if (!assignment && /^\s/.test(raw) && previous?.line === line - 1 && previous.written === '') {
      // Python's configparser takes a value from an indented next line.
      found[found.length - 1] = { ...previous, lastLine: line, written: content };
    } else {
      found.push({ line, written: content, ...assignment });
    }
  }
  return found;
}

function parseAssignment(content: string): { name: string; written: string } | undefined {
  const bare = content.replace(SHELL_PREFIX, '');
  for (const form of ASSIGNMENTS) {
    const [, name, written = ''] = form.exec(bare) ?? [];
    if (name) return { name, written };
  }
  return undefined;
}
