import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as library from '../driver';
import { COMMANDS } from '../driver/cli/commands';
import { commonFlags } from '../driver/cli/flags';
import { packagePath } from '../driver/common/package-path';
import { headerSchema } from '../driver/pipeline/declarations';
import { TYPE_NAMES } from '../driver/types/declared-type';
import { SECTIONS } from '../driver/settings/keys';
import { emrEtl } from './support/cli';
import { assertedCodes, constructedCodes } from './support/error-codes';

const PAGES = [
  'README.md',
  ...readdirSync(packagePath('docs'), { recursive: true, encoding: 'utf8' }).flatMap((name) =>
    name.endsWith('.md') ? `docs/${name}` : [],
  ),
];
const read = (page: string) => readFileSync(packagePath(page), 'utf8');
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1] ?? '');
const anchorsOf = (page: string) =>
  matches(read(page), /^#+ (.*)/gm).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const FLAGS = new Map(
  COMMANDS.map(({ usage, flags }) => [
    usage.replace(/ .*/, ''),
    ['help', ...Object.keys({ ...commonFlags, ...flags })],
  ]),
);
FLAGS.set('completion', []);
const KEYS = Object.values(SECTIONS).flat();

describe.each(PAGES)('%s', (page) => {
  test('each command line has a command and flags that exist', () => {
    const codeBlocks = matches(read(page), /^```\w*\n([^]*?)^```/gm).join('');
    const lines = [
      ...matches(read(page), /(?:npx |--no-install |`)emr-etl ([a-z][^`\n|;)]*)/g),
      ...matches(codeBlocks, /^emr-etl ([a-z][^`\n|;)]*)/gm),
    ];
    const wrong = lines.filter((line) => {
      const flags = FLAGS.get(line.replace(/ .*/, ''));
      return !flags || matches(line, / --([a-z-]+)/g).some((flag) => !flags.includes(flag));
    });
    expect(wrong).toEqual([]);
  });

  test('each flag and setting that it names exists', () => {
    const flags = [...FLAGS.values()].flat();
    expect(matches(read(page), /`--([a-z][a-z-]*)/g).filter((flag) => !flags.includes(flag))).toEqual([]);
    const known = [...KEYS, 'SPARK', 'CONFIG', 'PIPELINE', 'POLL_INTERVAL'];
    expect(matches(read(page), /\bEMR_ETL_(?!TEST_)([A-Z_]+)/g).filter((key) => !known.includes(key))).toEqual([]);
  });

  test('its links lead somewhere', () => {
    expect(
      matches(read(page), /\]\((?!https?:|#)([^)#]+)/g).filter((link) => !existsSync(packagePath(dirname(page), link))),
    ).toEqual([]);
  });

  test('its links to sections name a heading', () => {
    const wrong = matches(read(page), /\]\((?!https?:)([^)#]*#[^)]+)/g).filter((link) => {
      const [file, anchor] = link.split('#');
      return !anchorsOf(file ? join(dirname(page), file) : page).includes(anchor);
    });
    expect(wrong).toEqual([]);
  });
});

describe('the error codes in the troubleshooting page', () => {
  const cells = matches(read('docs/guides/troubleshooting.md'), /^\|[^|\n]*\|([^|\n]*)\|[^|\n]*\|$/gm);
  const documented = matches(cells.join(''), /`([a-z0-9-]+)`/g);

  test('are each asserted by a test', () => {
    const asserted = assertedCodes();
    expect(documented).toContain('lake-busy');
    expect(documented.filter((code) => !asserted.has(code))).toEqual([]);
  });

  test('are those that the driver constructs', () => {
    // The page explains `unexpected` above its tables.
    expect(constructedCodes()).toEqual(new Set([...documented, 'unexpected']));
  });
});

test.each([
  ['docs/reference/settings.md', KEYS],
  ['docs/reference/commands.md', [...FLAGS.keys()]],
  ['docs/reference/models.md', Object.keys(headerSchema.shape)],
  ['docs/reference/sources.md', TYPE_NAMES],
  ['docs/reference/library.md', Object.keys(library)],
  ['README.md', PAGES.slice(1)],
])('%s leaves nothing out', (page, names) => {
  expect(names.filter((name) => !read(page).includes(name))).toEqual([]);
});

test('help has examples, and completion offers commands and flags', async () => {
  expect((await emrEtl(['submit', '--help'])).stdout).toMatch(/--idle-timeout[^]*Examples:\n {2}emr-etl submit/);
  expect((await emrEtl(['completion'])).stdout).toContain('--get-yargs-completions');
  const offered = async (...words: string[]) =>
    (await emrEtl(['--get-yargs-completions', 'emr-etl', ...words], { env: { SHELL: 'bash' } })).stdout.split('\n');
  expect(await offered('')).toContain('teardown');
  expect(await offered('run', '--')).toContain('--full-refresh');
});

test.each([
  [['rnu']],
  [['run', '--inptu', 'x']],
  [['run', '--max-rejects', 'few']],
  [['submit', '--timeout', '5']],
  [['run', '--input', 'a', '--input', 'b']],
])('%j is wrong usage, also as JSON', async (args) => {
  expect(await emrEtl([...args, '--json'])).toMatchObject({
    status: 2,
    json: { error: { message: expect.any(String), hint: expect.any(String) } },
  });
});
