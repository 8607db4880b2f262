import { splitStatements } from '../../driver/script/split-statements';

test.each([
  ['set a = b; select 1\n;\n', ['set a = b', ' select 1\n']],
  ["select ';', \"\\\";\", `;`, '\\\\';select 2", ["select ';', \"\\\";\", `;`, '\\\\'", 'select 2']],
  ["select 1;\n-- It's; dropped.\nselect\n\n  2 -- it's; kept\n;", ['select 1', "\nselect\n\n  2 -- it's; kept\n"]],
  ["select /*+ coalesce(1) */ 1 /* ; ' */, '--';; /* the end */\n", ["select /*+ coalesce(1) */ 1 /* ; ' */, '--'"]],
])('%j', (script, statements) => {
  expect(splitStatements(script)).toEqual(statements);
});

test('a very long string is no trouble', () => {
  const statement = `select '${'a\\u003b'.repeat(500_000)}'`;
  expect(splitStatements(`${statement};`).map(({ length }) => length)).toEqual([statement.length]);
});
