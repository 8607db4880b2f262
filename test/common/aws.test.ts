import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { ListBucketsCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { awsClientConfig } from '../../driver/common/aws/client-config';
import { callAws } from '../../driver/common/aws/call-aws';
import { createContext } from '../../driver/common/context';
import { createS3Client } from '../../driver/storage/s3-bucket';

const ROLE = '<AccessKeyId>role</AccessKeyId><SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken>';

// One server plays S3, STS and a proxy that refuses.
let seen: string[];
let address: string;
const server = createServer((request, response) => {
  void text(request).then((body) => {
    seen.push(body);
    const result = `<AssumeRoleResult><Credentials>${ROLE}</Credentials></AssumeRoleResult>`;
    if (body.includes('AssumeRole')) response.end(`<AssumeRoleResponse>${result}</AssumeRoleResponse>`);
    else if (body !== 'unanswered') response.end();
  });
})
  .on('connect', (request, socket) => {
    seen.push(`CONNECT ${request.url} ${request.headers['proxy-authorization']}`);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  })
  .on('clientError', (_, socket) => {
    seen.push('direct');
    socket.destroy();
  });

const before = { ...process.env };
const folder = mkdtempSync(join(tmpdir(), 'emr-etl-aws-'));
beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
});
beforeEach(() => {
  seen = [];
  process.env = { ...before, AWS_ENDPOINT_URL: `http://${address}`, https_proxy: '', no_proxy: '' };
});
afterAll(() => {
  process.env = before;
  server.close().closeAllConnections();
  rmSync(folder, { recursive: true });
});

describe('with HTTPS_PROXY', () => {
  const list = async (NO_PROXY: string, HTTPS_PROXY = `me:secret@${address}`) => {
    Object.assign(process.env, { AWS_ENDPOINT_URL: `https://${address}`, HTTPS_PROXY, NO_PROXY });
    return (await createS3Client({})).send(new ListBucketsCommand({}));
  };

  test("a request asks the proxy for a tunnel, and its refusal is not taken for AWS's", async () => {
    await expect(list('other.invalid, 27.0.0.1')).rejects.toThrow('The proxy refused to connect to 127.0.0.1');
    expect(seen).toEqual([`CONNECT ${address} Basic ${btoa('me:secret')}`]);
  });

  test.each(['*', 'other.invalid, 127.0.0.1', '.0.0.1'])('NO_PROXY=%s goes past it', async (noProxy) => {
    await expect(list(noProxy)).rejects.toThrow();
    expect(seen).toEqual(['direct']);
  });

  test('an address that cannot be used is refused, and not shown', async () => {
    await expect(list('', `socks5://me:secret@${address}`)).rejects.toMatchObject({
      code: 'bad-setting',
      message: expect.not.stringContaining('secret'),
    });
  });
});

test('an upload may take longer than its limit on silence, but not be silent for longer', async () => {
  const client = await createS3Client({}, 1000);
  async function* trickle() {
    for (let sent = 0; sent < 15; sent++) yield sleep(100, 'x');
  }
  await client.send(new PutObjectCommand({ Bucket: 'b', Key: 'k', Body: Readable.from(trickle()), ContentLength: 15 }));
  expect(seen).toEqual(['x'.repeat(15)]);
  const unanswered = new PutObjectCommand({ Bucket: 'b', Key: 'k', Body: 'unanswered' });
  await expect(client.send(unanswered)).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('a profile with mfa_serial asks once for all clients, and without a terminal says what it needs', async () => {
  const profile = 'role_arn=arn:aws:iam::123456789012:role/r\nsource_profile=keys\nmfa_serial=device';
  const keys = 'aws_access_key_id=testing\naws_secret_access_key=testing';
  process.env.AWS_CONFIG_FILE = join(folder, 'config');
  delete process.env.AWS_ACCESS_KEY_ID;
  writeFileSync(process.env.AWS_CONFIG_FILE, `[profile mfa]\n${profile}\n[profile keys]\n${keys}\n`);
  const signIn = async (askMfaCode?) =>
    callAws('DoIt', createContext(), (await awsClientConfig({ profile: 'mfa', askMfaCode })).credentials);
  await expect(signIn()).rejects.toThrow('needs an MFA code');

  const ask = jest.fn().mockResolvedValue('123456');
  expect(await Promise.all([signIn(ask), signIn(ask)])).toMatchObject([
    { accessKeyId: 'role' },
    { accessKeyId: 'role' },
  ]);
  expect([ask.mock.calls, seen]).toEqual([[['device']], [expect.stringContaining('TokenCode=123456')]]);
});
