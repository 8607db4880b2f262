import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { EtlError } from '../../driver/common/errors';
import { configLayer } from '../../driver/settings/config-file/config-layer';
import { ID, SECRET, cwd, load } from './load';

const plain = `AWS_ACCESS_KEY_ID=${ID}\nAWS_SECRET_ACCESS_KEY=${SECRET}\n`;
const both = (write) => `${write('AWS_ACCESS_KEY_ID', ID)}\n${write('AWS_SECRET_ACCESS_KEY', SECRET)}\n`;

test.each([
  ['no section', plain],
  ...['[AWS]', '[aws]', '[DEFAULT]', '[S3] # keys', '[Secrets]', '[profile a b]'].map((it) => [it, `${it}\n${plain}`]),
  ['spaces', both((key, value) => `  ${key} =\t${value}\u00a0`)],
  ['colons', both((key, value) => `${key}: ${value}`)],
  ['lower case', both((key, value) => `${key.toLowerCase()} = ${value}`)],
  ['single quotes', both((key, value) => `${key}='${value}'`)],
  ['curly quotes', both((key, value) => `${key}=“${value}”`)],
  ['comments', both((key, value) => `; ${key}=old\n# x\n${key}=${value} #mine`)],
  ['a quote and a comment', both((key, value) => `${key}="${value}" # the "new" one`)],
  ['export', both((key, value) => `$ export ${key}="${value}";`)],
  ['cmd', both((key, value) => `SET "${key}=${value}"`)],
  ['setx', both((key, value) => `setx ${key} ${value}`)],
  ['PowerShell', both((key, value) => `$Env:${key}="${value}"`)],
  ['Python', both((key, value) => `os.environ['${key}'] = '${value}'`)],
  ['a value on the next line', both((key, value) => `${key} =\n    ${value}`)],
  ['aws configure', `AWS Access Key ID [None]: ${ID}\nAWS Secret Access Key [****]: ${SECRET}`],
  ['~/.aws/config', `[default]\noutput = json\n${plain}`],
  ['JSON', JSON.stringify({ Credentials: { AccessKeyId: ID, SecretAccessKey: SECRET } }, null, 2)],
  ['accessKeys.csv', `User name,Access key ID,Secret access key\nme,${ID},${SECRET}`],
  ['rootkey.csv', `AWSAccessKeyId=${ID}\nAWSSecretKey=${SECRET}`],
  ['the same value twice', plain + plain],
  ['a BOM and CRLF', `\ufeff${plain.replaceAll('\n', '\r\n')}`],
  ['CR', plain.replaceAll('\n', '\r')],
  ['UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le').swap16()],
])('reads the keys from %s', async (_, content) => {
  const { keys, warnings, output } = await load(content);
  expect(keys).toEqual({ accessKeyId: ID, secretAccessKey: SECRET });
  expect(warnings).toEqual([]);
  expect(output).toBe(join(cwd, 'output'));
});

test.each(["it's; -- my data", '${env:HOME} $(id)', 'data [1] {a,b} *', 'données 100% #1', 'a\\new#b;c=d:e'])(
  'keeps the path %s',
  async (name) => {
    const { input, output } = await load(`INPUT_PATH=${name}\nOUTPUT_PATH: "s3a://lake/${name}/"  # ours`);
    expect([input, output]).toEqual([join(cwd, name), `s3://lake/${name}`]);
  },
);

test('drops a comment after a path, and warns when it cannot tell', async () => {
  expect(await load('INPUT_DATA=s3://a/b  # raw')).toMatchObject({ input: 's3://a/b', warnings: [] });
  expect(await load('INPUT_DATA=s3://a/b #raw')).toMatchObject({
    input: 's3://a/b #raw',
    warnings: [expect.stringContaining('line 1: the # or ; is read as part of INPUT_DATA')],
  });
});

test.each([Buffer.from('INPUT_DATA=s3://a/donn\xe9es', 'latin1'), Buffer.from(plain, 'utf16le')])(
  'refuses bytes that are not UTF-8, case %#',
  async (bytes) => {
    await expect(load(bytes)).rejects.toMatchObject({ code: 'bad-config', hint: expect.stringContaining('UTF-8') });
  },
);

test.each(['', "''", '""', '<your key>', "'<YOUR_KEY>'", '[key]', 'YOUR_KEY_HERE', 'xxxx', '${KEY}', ' # fill in'])(
  'takes %s for unset',
  async (value) => {
    expect(await load(both((key) => `${key}=${value}`))).toMatchObject({ keys: undefined, warnings: [] });
  },
);

test('says when it passes over a placeholder for the lake', async () => {
  expect(await load('OUTPUT_DATA=s3://<your bucket>/lake')).toMatchObject({
    output: join(cwd, 'output'),
    warnings: [expect.stringContaining('placeholder')],
  });
});

test('dl.cfg.example changes nothing, and its commented lines are valid', async () => {
  const example = readFileSync(join(__dirname, '../../dl.cfg.example'), 'utf8');
  expect(await load(example)).toEqual(await load(''));
  const filled = await load(example.replace(/^# (?=[\w.]+=)/gm, ''));
  expect(filled).toMatchObject({ warnings: [], emr: { maxInstances: 10 }, spark: { 'spark.executor.memory': '4g' } });
});

test('a misspelt variable stops the command, where the default would lose something', async () => {
  await expect(load('', { env: { EMR_ETL_RETENSION: '90d' } })).rejects.toThrow(/looks like EMR_ETL_RETENTION/);
});

test('names the nearest key, and never a stray secret', async () => {
  const { warnings } = await load(`\nINSTANCE_CONT=2\n${SECRET}\nwJalrXUtnFEMIK7MDENG==\n${ID}: x`);
  expect(warnings).toHaveLength(4);
  expect(warnings[0]).toMatch(/line 2: the unknown key INSTANCE_CONT .* INSTANCE_COUNT/);
  expect(warnings.join()).not.toMatch(/wJalr|AKIA/);
});

test.each([
  [`${plain}[S3]\naws_secret_access_key=other`, /line 2 and line 4/],
  ['INPUT_DATA=a\nINPUT_PATH=b', /line 1 and line 2/],
  [`\nAWS_SECRET_ACCESS_KEY='${SECRET}`, /line 2\) has a quote/],
  [`AWS_SECRET_ACCESS_KEY=${SECRET}`, /line 1\) is set without AWS_ACCESS_KEY_ID/],
  [`\n\nAWS_DEFAULT_REGION=${SECRET}`, /line 3\) must be a region/],
  [`INPUT_DATA=s3://me:${SECRET}@bucket/x`, /line 1\) has keys/],
  ['#'.repeat(300_000), /larger than 256 KB/],
  [`INPUT_DATA=${'/'.repeat(20_000)}`, /line 1 is too long/],
  ['a=b\n\0\0', /not plain text/],
  ['RETENSION=90d', /line 1 is no setting, but looks like RETENTION/],
  ['\nRETENTION 90d', /line 2 is no setting, but looks like RETENTION/],
  ['OUPUT_DATA=s3://a/b', /looks like OUTPUT_DATA/],
  ['sprak.sql.ansi.enabled=false', /looks like spark.sql.ansi.enabled/],
  ['sql.session.timeZone=Europe/Oslo', /looks like spark.sql.session.timeZone/],
  ['OUTPUT_DATA=s3://a/b #prod', /line 1\) has a # or ; that may start a comment/],
  ['spark.sql.sources.default=parquet ;ours', /line 1\) has a # or ;/],
])('refuses bad file %#', async (content, message) => {
  const error = await load(content).catch((error) => error);
  expect(error).toMatchObject({ kind: 'usage', message: expect.stringMatching(message) });
  expect(error.message + error.hint).not.toContain('wJalr');
});

describe('properties', () => {
  const seeded = { seed: 5, numRuns: 500 };
  const read = (text, emit = (event) => event) => configLayer(text, 'dl.cfg', '/', emit);
  const textOf = (characters) => fc.string({ unit: fc.constantFrom(...characters), minLength: 1, maxLength: 60 });

  test('a path comes back as it was written, in any style', () => {
    const styles = fc.tuple(
      fc.constantFrom('', '[DATA]\n', '\ufeff# note\r\n', 'export ', '$env:'),
      fc.constantFrom('INPUT_DATA', 'input_path', 'Input-Data'),
      fc.constantFrom('=', ' = ', ': ', '\t=\t'),
      fc.constantFrom('', '"', "'"),
      fc.constantFrom('', '\r\n', '  # note', ' ; note\n'),
    );
    fc.assert(
      fc.property(textOf([...'ab/\\#;%=:$*{}[]<>,é😀 \'"']), styles, (body, [start, key, sign, quote, end]) => {
        const path = `d${body}d`;
        fc.pre(quote ? !path.includes(quote) : !/ [#;]+ /.test(path));
        expect(read(start + key + sign + quote + path + quote + end).get('INPUT_DATA')?.text).toBe(path);
      }),
      seeded,
    );
  });

  test('any text is read or refused, and no message shows a secret', () => {
    const noise = textOf(['\n', '=', ':', ' ', '"', "'", '#', '[', ']', ',', 'SECRET', 'INPUT', 'export ', 'spark.']);
    fc.assert(
      fc.property(noise, fc.base64String({ minLength: 40, maxLength: 40 }), noise, (before, secret, after) => {
        const messages: string[] = [];
        try {
          read(before + secret + after, (event) => messages.push(event.message));
        } catch (error) {
          if (!(error instanceof EtlError)) throw error;
          messages.push(error.message);
        }
        expect(messages.join()).not.toContain(secret.slice(0, 16));
      }),
      seeded,
    );
  });
});
