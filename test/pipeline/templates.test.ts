import fc from 'fast-check';
import { compile } from '../../driver/pipeline/compile';
import { header, problems } from './problems';

const FILES = {
  'vars.yml': `
methods: [card, gift card]
sizes: [1, 2]
limit: 12345678901234567890.10
live: false
since: 2024-02-29
at: 2024-02-29T10:00:00Z
zip: '007'
column: total
none: []
rates: { eur: 1.10, gbp: 1.25 }
tiers: [{ name: low, under: 10 }, { name: high, under: 99 }]
day:
`,
  'macros/money/dollars.sql': '-- Cents to dollars.\nround({{sql column}} / 100{{#if scale}}, {{scale}}{{/if}})\n',
  'macros/all_of.sql': 'select * from {{table}}',
  'macros/twice.sql': '2 *\n{{> dollars column=column}}',
  'staging/b.sql': 'select 1',
};
const withModel = (sql: string, more = {}) => ({ ...FILES, 'tables/a.sql': sql, ...more });
const modelOf = (sql: string, vars = {}, more = {}) =>
  compile(withModel(sql, more), vars).models.find(({ name }) => name === 'a')!;
const sqlOf = (sql: string, vars = {}) => modelOf(sql, vars).sql.replace(/\s+/g, ' ').trim();

test.each([
  [
    '{{#each (var "methods") as |m|}}{{m}} as {{name m "_n"}}{{#unless @last}}, {{/unless}}{{/each}}',
    "'card' as `card_n`, 'gift card' as `gift card_n`",
  ],
  ['{{var "limit"}},{{var "live"}},{{var "zip"}}', "12345678901234567890.10 , false ,'007'"],
  ['{{var "since"}}{{var "at"}}', "date '2024-02-29' timestamp '2024-02-29T10:00:00Z'"],
  ['{{var "methods"}}', "array('card','gift card')"],
  ['{{#each (var "rates")}}when {{@key}} then {{this}}{{/each}}', "when 'eur' then 1.10 when 'gbp' then 1.25"],
  ['{{#each (var "tiers") as |t i|}}{{i}}{{t.under}}{{name}} {{/each}}', "0 10 'low' 1 99 'high'"],
  [
    '{{#each (list "x" "y")}}{{#each (list 1 2.50)}}{{name ../this this}} {{/each}}{{/each}}',
    '`x1` `x2.50` `y1` `y2.50`',
  ],
  ['{{#each (var "none")}}a{{else}}b{{/each}}', 'b'],
  ['{{#if (var "live")}}a{{else if (eq (var "zip") "007")}}b{{else}}c{{/if}}', 'b'],
  ['{{and (var "zip") (var "sizes")}},{{and 1 (var "zip") (var "live")}}', 'true , false'],
  ['{{or (var "live") (var "none") "x"}},{{or (var "live") 0 ""}}', 'true , false'],
  ['{{#if (and (not (var "live")) (not (eq (var "zip") "7")))}}a{{else}}b{{/if}},{{not 1}}', 'a, false'],
  ['{{> dollars column="a + b"}},{{> dollars column=(name "c") scale=2}}', 'round(a + b / 100) , round(`c` / 100, 2 )'],
  ['{{> all_of table=(ref "b")}}', 'select * from global_temp.`b`'],
  ['{{sql (var "column")}}_sum, x_ {{~sql "y"}}{{! nothing }}{{!-- }} --}}', 'total_sum, x_y'],
  ['1 -{{sql "-"}}2 /{{sql "*"}} 3, /*+ hint */', '1 - -2 / * 3, /*+ hint */'],
  ['from{{ref "b"}} where {{ref "b"}}.x', 'from global_temp.`b` where `b`.x'],
  ['{{sql "1 -- one"}} + 2', '1 + 2'],
  ["'\\{{#if x}}' -- {{/each}} {% for %}", "'{{#if x}}'"],
  [`'O''Brien', "a""b", r'\\d''', '''', ''`, String.raw`'O\u0027Brien', 'a\u0022b', '\u005cd\u0027', '\u0027', ''`],
  [`'a'{{var "zip"}}"b"`, "'a' '007' 'b'"],
  [String.raw`'\\d\n\t\001\u00e9\%\_'`, String.raw`'\\d\n\t\001\u00e9\%\_'`],
])('%s gives %s', (template, sql) => {
  expect(sqlOf(template)).toBe(sql);
});

test.each([
  ['1 -{{var "limit"}}', { limit: '-5' }, '1 - -5'],
  ['{{#if (var "live")}}on{{/if}}', { live: 'TRUE' }, 'on'],
  ['{{var "since"}}', { since: '2025-01-31' }, "date '2025-01-31'"],
  ['{{var "sizes"}}', { sizes: '3, 4' }, 'array( 3 , 4 )'],
  ['{{var "methods"}}', { methods: '["a,b", 007]' }, "array('a,b','007')"],
  ['{{var "day"}}{{var "other"}}', { day: '5', other: 'true' }, "'5' 'true'"],
])('%s with %j gives %s', (template, vars, sql) => {
  expect(sqlOf(template, vars)).toBe(sql);
});

test('whatever --var is given, it is refused or stays one literal or name', () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'\'"`;$\\{}-/*\n 1a,[]()é') });
  const literal = "'[^'\";$\\n]*'";
  const uses = [
    ['{{var "zip"}}', 'zip', `^${literal}$`],
    ['{{#each (var "methods")}}{{this}}{{/each}} x', 'methods', `^(${literal} )*x$`],
    ['{{name (var "zip")}}', 'zip', '^`[^`\'";$\\n]+`$'],
    ['{{var "limit"}}', 'limit', '^-?\\d+$'],
    ['{{> dollars column=(var "column")}}', 'column', '^never$'],
  ] as const;
  fc.assert(
    fc.property(awkward, fc.constantFrom(...uses), (text, [template, name, shape]) => {
      const vars = { [name]: text };
      if (problems(withModel(template), vars).length === 0) expect(sqlOf(template, vars)).toMatch(new RegExp(shape));
    }),
    { numRuns: 300 },
  );
});

test.each([
  [
    "select\n{{ ref('orders') }}",
    {},
    "tables/a.sql:2: {{ ref('orders') }} is dbt's spelling. Write {{ref \"orders\"}}.",
  ],
  ["{{ source('shop', 'raw') }}", {}, 'Write {{source "raw"}}.'],
  ['{% for m in methods -%}', {}, 'Write {{#each (var "methods") as |m|}}.'],
  ["{{ dbt.date_trunc('day', 'at') }}", {}, 'with its SQL in macros/date_trunc.sql'],
  [`{% set m = ['${'a'.repeat(80)}'] %}`, {}, "aaa… is dbt's spelling. Write m in vars.yml"],
  ['{{ dbt.type_string() }}', {}, 'Write {{> type_string}}, with'],
  ['{% if is_incremental() %}', {}, 'Write the select without this block, since a run works out what is new.'],
  ['select max(day) from {{ this }}', {}, 'A model cannot read its own table.'],
  ['{# why #}', {}, 'Write {{! a comment }}'],
  ['{{#each (list 1)}}\n{{#if 1}}\n{{/each}}', {}, ':2: {{#if}} is never closed'],
  ['1\n{{/if}}', {}, ':2: {{/if}} closes no block'],
  ['1\n\n{{ a | trim }}', {}, ':3: a tag here is not Handlebars'],
  ['{{#each var "methods"}}{{/each}}', {}, 'a call needs brackets'],
  ['{{#each methods}}{{/each}}', {}, 'methods is a var, so write (var "methods")'],
  ['{{#each (var "zip")}}{{/each}}', {}, 'each takes a list or a map'],
  [
    '{{#each (var "methods") as |method|}}\n{{#if metod}}{{/if}}{{/each}}',
    {},
    ':2: there is no value "metod". The nearest is "method".',
  ],
  ['{{#each (var "tiers") as |t|}}{{t.undr}}{{/each}}', {}, 'The nearest is "under"'],
  ['{{var "method"}}', {}, 'The nearest is "methods"'],
  ['{{> dolars}}', {}, 'there is no macro "dolars". The nearest is "dollars".'],
  ['{{> dollars column="a" scael=2}}', {}, 'there is no argument "scael". The nearest is "scale".'],
  ['\n\n{{> twice}}', {}, 'macros/twice.sql:2, called from tables/a.sql:3: there is no argument "column"'],
  ['{{sql "\'"}}{{var "zip"}}', {}, "' is never closed"],
  ['select {{sql "1; drop table b"}}', {}, 'there is more after a semicolon'],
  ['{{sql (var "column")}}', { column: 'x' }, 'this is from --var column'],
  ['{{#if (var "new")}}1{{/if}}', { new: 'false' }, 'even "false" would count as true'],
  ['{{#if (or true (var "new"))}}1{{/if}}', { new: 'false' }, 'even "false" would count as true'],
  ['{{#if (and (var "live"))}}1{{/if}}', {}, 'and takes two values or more'],
  ['{{#if (not 1 2)}}1{{/if}}', {}, 'not takes one value'],
  ['{{#if (eq (var "new") 1)}}1{{/if}}', { new: '1' }, 'eq compares text with number'],
  ['{{var "limit"}}', { limit: '1 or 1=1' }, 'vars.yml:4: limit: --var limit must be a number'],
  ['{{var "since"}}', { since: '2023-02-29' }, 'must be a date'],
  ['{{var "rates"}}', { rates: '1' }, 'can replace only a single value'],
  [
    "select\n'\\d+'",
    {},
    String.raw`:2: Spark would drop the backslash of \d in this string. To keep it, write r'\d+'.`,
  ],
  [String.raw`split(x, "\\s\.'")`, {}, String.raw`write r'\s\.'''.`],
  [String.raw`x rlike '\bword\b'`, {}, String.raw`write r'\bword\b'.`],
  [String.raw`regexp_replace(x, '(a)', '\1')`, {}, String.raw`the backslash of \1`],
  [String.raw`{{> dollars column="split(x, '\|')"}}`, {}, String.raw`write r'\|'.`],
  ['{{var "constructor"}}', {}, 'has no value'],
  ['{{#each (list "x")}}{{this.constructor}}{{/each}}', {}, 'there is no key "constructor"'],
])('%j with %j is refused', (template, vars, message) => {
  expect(problems(withModel(template), vars)).toEqual([expect.stringContaining(message)]);
});

test("every tag in dbt's spelling is reported at once", () => {
  expect(
    problems(withModel("{% if x %}\n{{ ref('b') }}\n{% endif %}")).map((problem) => problem.split(': ')[0]),
  ).toEqual([1, 2, 3].map((line) => `tables/a.sql:${line}`));
});

test('a default that YAML would change is refused', () => {
  expect(problems(withModel('1', { 'vars.yml': 'a: 1\nzip: 007' }))).toEqual([
    'vars.yml:2: zip: 007 is not a plain number. If it is text, put it in quotes.',
  ]);
});

test.each([
  ['{{> again}}', '{{> again}}{{> again}}', 'over 50 deep'],
  ['{{> again x=(sql "1")}}', '{{> again x=(sql x x x x)}}', 'over a million characters'],
  ['{{> again x=1}}', '{{x}}{{> again x=(list x x x x)}}', 'over a million characters'],
  [`${'{{#each (list 1 2 3 4 5 6 7 8 9)}}'.repeat(12)}${'{{/each}}'.repeat(12)}`, '', 'over a million characters'],
])('%s, with the macro %s, runs away and is refused', (template, macro, message) => {
  expect(problems(withModel(template, { 'macros/again.sql': macro }))).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['select 1\nwhere c = \'{{var "zip"}}\'', ['tables/a.sql:2: {{var "zip"}} is inside quotes']],
  ["{{#each (list 1 2) as |m|}}'{{ m }}' as `{{m}}_n`{{/each}}", ['Leave out the quotes', 'with no backticks']],
  ['-- {{#if (var "live")}}\nwhere x\n-- {{/if}}', ['tables/a.sql:1: {{#if (var "live")}} is in a comment']],
  ['select 1 -- from {{ref "old"}}\n-- {{#if x}}\n-- a\n-- {{/if}}\nfrom range(1)', []],
  ["select 'Dear {{customer}}', '{{name}}', '{{1,2},{3,4}}'", []],
  ["select 1 where c = '{{ var('zip') }}'", ['{{ var( is inside quotes']],
  ["select 1 where c rlike r'^{{zip}}\\d'", ['{{zip}} is inside quotes']],
  [header(`checks: { late: "day > '{{var 'since'}}'" }`) + 'select 1', ["tables/a.sql:2: {{var ' is inside quotes"]],
  [`select '\\{{var "zip"}}', '\\{{zip}}'`, []],
])('%j has the problems %j', (template, expected) => {
  expect(problems(withModel(template))).toEqual(expected.map((text) => expect.stringContaining(text)));
});

test('an unused --var is named, and its value is not', () => {
  const files = { 'vars.yml': 'country: NO\nspare:', 'tables/a.sql': 'select {{var "country"}}' };
  expect(compile(files, { country: 'SE', county: 'x' }).warnings).toEqual([
    '--var county is unused: in the models there is no var "county". The nearest is "country".',
  ]);
  expect(problems(files, { spare: 'x' })).toEqual([]);
  expect(problems(files, { county: 'x' })).toEqual([
    'vars.yml: there is no var "county". The nearest is "country". Correct that --var, leave it out, or name it in vars.yml.',
  ]);
});

test('text that is marked as meant keeps the fingerprint that it had unmarked', () => {
  expect(modelOf("select '\\{{customer}}'").fingerprint).toBe(modelOf("select '{{customer}}'").fingerprint);
});

test('double quotes hold a name if the user has asked for that, in macros and headers too', () => {
  const files = withModel(
    `${header(`checks: { paid: '"amount" > 0' }`)}select {{> dollars column='"a\\d"'}}, {{> b}}`,
    {
      'macros/b.sql': `"b c", '"d"'`,
    },
  );
  const model = compile(files, {}, { 'spark.sql.ansi.doubleQuotedIdentifiers': 'true' }).models.at(-1)!;
  expect(model.sql.replace(/\s+/g, ' ')).toBe(" select round(`a\\d` / 100) , `b c`, '\\u0022d\\u0022'");
  expect(model.checks).toEqual({ paid: '`amount` > 0' });
});

const nested = (open: string, inner: string, close: string, depth = 5000) =>
  open.repeat(depth) + inner + close.repeat(depth);

test.each([
  ['blocks', nested('{{#if true}}', '1', '{{/if}}'), 'tables/a.sql:1: tags nest over 500 deep'],
  ['else ifs', `{{#if false}}${nested('{{else if false}}', '1', '')}{{/if}}`, 'tables/a.sql:1: tags nest'],
  ['calls in a tag', `{{#if ${nested('(list ', '1', ')')}}}1{{/if}}`, 'tables/a.sql:1: tags nest'],
  ['blocks through macros', '{{> deep}}', 'called from tables/a.sql:1: tags nest'],
  ['ifs in SQL', nested('if(a, 1, ', '0', ')'), 'tables/a.sql:1: brackets and cases nest over 400 deep'],
  ['cases', nested('case when a then 1 else ', '0', ' end'), 'tables/a.sql:1: brackets and cases nest'],
])('thousands of nested %s are refused, with the file', (_, template, message) => {
  const more = { 'macros/deep.sql': nested('{{#if true}}', '{{> deep}}', '{{/if}}', 200) };
  expect(problems(withModel(template, more))).toEqual([expect.stringContaining(message)]);
});

test('thousands of conditions side by side are not', () => {
  expect(problems(withModel('{{#if true}}case when f(a) then 1 end{{else if true}}{{/if}},'.repeat(2000)))).toEqual([]);
});

test('a fingerprint follows the SQL, however it was made', () => {
  const fingerprint = (sql: string, more = {}) => modelOf(sql, {}, more).fingerprint;
  const template = 'select {{> dollars column="a"}}{{#each (list "x")}}, {{this}} as {{sql this}}_n{{/each}}';
  expect(fingerprint(template)).toBe(fingerprint("select round(a / 100), 'x' as x_n"));
  expect(fingerprint(template)).not.toBe(fingerprint("select round(a / 100), 'x' as x _n"));
  expect(fingerprint(template, { 'macros/money/dollars.sql': 'round( {{sql column}}/100 )', 'vars.yml': '' })).toBe(
    fingerprint(template),
  );
  expect(fingerprint(template, { 'macros/money/dollars.sql': '{{sql column}}' })).not.toBe(fingerprint(template));
});

test('models whose tags differ only in their literals and lines each keep their own', () => {
  const files = (other: string) =>
    withModel(`select {{> dollars column="'a'" scale=1}} from {{ref "b"}}`, { 'tables/c.sql': other });
  const { models } = compile(files(`select\n\n{{> dollars column='\\'c\\'' scale=2.50}}\nfrom {{ref 'a'}}`));
  expect(models.map(({ sql }) => sql.replace(/\s+/g, ' '))).toEqual([
    'select 1',
    "select round('a' / 100, 1 ) from global_temp.`b`",
    "select round('c' / 100, 2.50 ) from global_temp.`a`",
  ]);
  expect(problems(files('select\n{{> dollars column="c\n" scale=2}}\n\nfrom {{ref "z"}}'))).toEqual([
    expect.stringContaining('tables/c.sql:5: there is no model "z"'),
  ]);
});

test('each line of the SQL knows where it was written', () => {
  const { sql, places } = modelOf(
    `${header('key: id')}select\n{{#each (list 1 2)}}\n  f({{this}}),\n{{/each}}\n  {{> twice column="c"}} as d`,
  );
  const lines = sql.split('\n').flatMap((line, at) => (line.trim() ? `${line.trim()} @ ${places?.[at]}` : []));
  expect(lines).toEqual([
    'select @ tables/a.sql:4',
    'f( 1 ), @ tables/a.sql:6',
    'f( 2 ), @ tables/a.sql:6',
    '2 * @ macros/twice.sql:1, called from tables/a.sql:8',
    'round(c / 100) @ macros/money/dollars.sql:2, called from tables/a.sql:8',
    'as d @ tables/a.sql:8',
  ]);
  expect(modelOf('select\n"a\nb",\n{{ref\n"b"}}.x').places).toBeUndefined();
});
