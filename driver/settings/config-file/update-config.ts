import { existsSync } from 'node:fs';
import { mkdir, realpath, rename, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { usageError } from '../../common/errors.ts';
import { knownKey } from '../key-names.ts';
import { SECTIONS } from '../keys.ts';
import { LINE_BREAK, SECTION, splitConfig } from './config-lines.ts';
import { readConfigText } from './config-text.ts';
import { isPlaceholder, readValue } from './config-value.ts';

/** Undefined takes a key out. */
type Values = Readonly<Record<string, string | undefined>>;

/** Sets keys in dl.cfg, which is saved as UTF-8. */
export async function updateConfig(file: string, values: Values): Promise<void> {
  const before = await readConfigText(file);
  const after = withValues(before ?? '', values);
  if (after === before) return;
  const exists = existsSync(file);
  const target = exists ? await realpath(file) : file;
  // It may hold the only copy of someone's keys, so it is replaced whole or not at all.
  const draft = `${target}.${process.pid}.draft`;
  await mkdir(dirname(target), { recursive: true });
  await writeFile(draft, after, { mode: exists ? (await stat(target)).mode : 0o600 });
  await rename(draft, target);
}

/** Every other line is kept, and a value that is replaced stays as a comment. */
export function withValues(text: string, values: Values): string {
  const lines = text === '' ? [] : text.replace(/(\r\n|\r|\n)$/, '').split(LINE_BREAK);
  for (const [key, value] of Object.entries(values)) {
    const present = splitConfig(lines.join('\n')).filter(({ name }) => name && knownKey(name) === key);
    const texts = present.map(({ written }) => readValue(key, written)?.text);
    if (value === undefined ? !texts.some(Boolean) : texts.includes(value)) continue;
    const at = present[0] ? present[0].line - 1 : placeFor(key, lines);
    for (const { line, lastLine = line, written } of present.toReversed()) {
      const old = lines.slice(line - 1, lastLine);
      lines.splice(line - 1, old.length, ...(written.trim() ? old.map((kept) => `# ${kept}`) : []));
    }
    if (value !== undefined) lines.splice(at, 0, `${key}=${spellValue(key, value)}`);
  }
  const lineBreak = LINE_BREAK.exec(text)?.[0] ?? '\n';
  return lines.map((line) => line + lineBreak).join('');
}

/** The end of the key's section, which is added if need be. */
function placeFor(key: string, lines: string[]): number {
  const section = Object.keys(SECTIONS).find((name) => SECTIONS[name]?.includes(key));
  const headings = lines.map((line) => SECTION.exec(line.trim())?.[1]?.toUpperCase());
  const start = headings.indexOf(section);
  if (start < 0) return lines.push(...(lines.at(-1)?.trim() ? [''] : []), `[${section}]`);
  const next = headings.findIndex((heading, at) => at > start && heading !== undefined);
  return lines.slice(0, next < 0 ? undefined : next).findLastIndex((line) => line.trim() !== '') + 1;
}

/** As a line of dl.cfg must have it to give the same text back. */
export function spellValue(key: string, value: string): string {
  const spelling = [value, `"${value}"`, `'${value}'`, `\`${value}\``].find((written) => {
    const read = readValue(key, written);
    return read?.text === value && !read.isDoubtful;
  });
  if (spelling && !isPlaceholder(key, value)) return spelling;
  throw usageError('bad-setting', `The value of ${key} cannot be written in dl.cfg.`, `Set EMR_ETL_${key} instead.`);
}
