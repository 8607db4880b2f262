import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { GetObjectCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { NEXT_TO_THE_WIRE, bodyTimeout } from '../../driver/common/aws/body-timeout';
import { isUncertain } from '../../driver/common/aws/call-aws';

const SILENCE_MS = 200;
const LARGE = 'x'.repeat(8 * 1024 ** 2);

const server = createServer((request, response) => {
  if (request.url?.includes('large')) response.end(LARGE);
  else response.writeHead(200, { 'content-length': 99 }).write('<List');
});
let s3: S3Client;

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  s3 = new S3Client({ endpoint, region: 'us-west-2', forcePathStyle: true, maxAttempts: 1 });
  s3.middlewareStack.add(bodyTimeout(SILENCE_MS), NEXT_TO_THE_WIRE);
});
afterAll(() => server.close().closeAllConnections());

const get = (Key: string) => s3.send(new GetObjectCommand({ Bucket: 'bucket', Key }));

test('a reply that stops halfway ends in an error that is worth another try', async () => {
  const { Body } = await get('stalls');
  expect(await Body?.transformToString().catch(isUncertain)).toBe(true);
  await expect(s3.send(new ListObjectsV2Command({ Bucket: 'bucket' }))).rejects.toThrow('stopped halfway');
});

test('a slow reader is not cut off', async () => {
  const { Body } = await get('large');
  await sleep(3 * SILENCE_MS);
  expect((await Body?.transformToString())?.length).toBe(LARGE.length);
});
