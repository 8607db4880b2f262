const PIECE = /'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`|--[^\n]*|\/\*[^]*?\*\/|;/g;

/**
 * A script's statements, as the spark-sql shell would hand them to Spark. Each keeps the space that it begins with,
 * since Spark counts an error's line from there.
 */
export function splitStatements(script: string): string[] {
  // The shell drops these lines before it looks for anything else.
  const sql = script.replace(/^--.*\n?/gm, '');
  const ends = [...sql.matchAll(PIECE)].filter(([piece]) => piece === ';').map(({ index }) => index);
  return [...ends, sql.length]
    .map((end, at) => sql.slice((ends[at - 1] ?? -1) + 1, end))
    .filter((statement) => statement.replace(PIECE, (piece) => (/^(--|\/\*)/.test(piece) ? '' : piece)).trim());
}
