const HEADER = /^\s*\/\*\s*---[ \t]*\n([\s\S]*?)^\s*---\s*\*\//m;

/** Parts a SQL file's `--- … ---` YAML comment from its text. Both keep their line numbers. */
export function splitHeader(text: string): { yaml: string; body: string } {
  const content = plainLines(text);
  const match = HEADER.exec(content);
  if (!match) {
    if (/^\s*\/\*\s*---(?!-)/m.test(content))
      throw new Error('it must open with a line "/* ---" and close with a line "--- */"');
    return { yaml: '', body: content };
  }
  const blank = (found: string): string => found.replace(/[^\n]/g, '');
  const yaml = match[1] ?? '';
  const opening = content.slice(0, content.indexOf('---', match.index));
  return { yaml: `${blank(opening)}\n${yaml}`, body: content.replace(HEADER, blank) };
}

/** Without a byte-order mark, and with `\n` for every line end. */
export function plainLines(text: string): string {
  return text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
}
