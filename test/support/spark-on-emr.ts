import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { S3, paginateListObjectsV2 } from '@aws-sdk/client-s3';
import { walkFolder } from '../../driver/storage/folder-listing';
import { startRecorder } from './aws-recorder';
import { startTestEmr } from './emr';
import { NODE_ACCESS_KEY_ID } from './emr/node-tools';
import { startMoto } from './moto';
import type { Yarn } from './yarn/daemons';

/** moto with the buckets `raw` and `lake`, and the test EMR running real Spark against it. */
export async function startSparkOnEmr(yarn?: Yarn) {
  const moto = await startMoto();
  await Promise.all(['raw', 'lake'].map((bucket) => moto.createBucket(bucket)));
  const recorder = await startRecorder(moto.endpoint);
  const emr = await startTestEmr({ realSpark: true, yarn, s3Endpoint: recorder.endpoint });
  const s3 = new S3({ endpoint: moto.endpoint, region: 'us-east-1', forcePathStyle: true });
  return {
    model: emr.model,
    env: { AWS_ENDPOINT_URL: recorder.endpoint, AWS_ENDPOINT_URL_EMR: emr.endpoint, AWS_REGION: 'us-east-1' },
    /** S3 requests so far. */
    requests() {
      const spark = recorder.s3Requests.filter((keyId) => keyId === NODE_ACCESS_KEY_ID).length;
      return { spark, driver: recorder.s3Requests.length - spark };
    },
    /** The objects that Spark has begun to write. */
    sparkWrites: () =>
      recorder.needs
        .filter((it) => it.keyId === NODE_ACCESS_KEY_ID && it.action === 's3:PutObject')
        .map((it) => it.resource),
    /** By object of `raw`, how many requests Spark has made for it. */
    rawReads() {
      const reads = new Map<string, number>();
      for (const { keyId, action, resource } of recorder.needs) {
        if (keyId === NODE_ACCESS_KEY_ID && action === 's3:GetObject' && resource.includes(':::raw/'))
          reads.set(resource, (reads.get(resource) ?? 0) + 1);
      }
      return reads;
    },
    async upload(folder: string, prefix = '') {
      for (const { key } of await walkFolder(folder, '')) {
        await s3.putObject({ Bucket: 'raw', Key: prefix + key, Body: readFileSync(join(folder, key)) });
      }
    },
    /** Copies the published tables of the lake at a prefix of `lake` into a folder, or else every object. */
    async download(prefix: string, folder: string, { all = false } = {}) {
      for await (const page of paginateListObjectsV2({ client: s3 }, { Bucket: 'lake', Prefix: prefix })) {
        for (const { Key = '' } of page.Contents ?? []) {
          if (Key.endsWith('/') || (!all && Key.includes('_emr-etl/'))) continue;
          const path = join(folder, Key.slice(prefix.length));
          mkdirSync(dirname(path), { recursive: true });
          writeFileSync(path, (await (await s3.getObject({ Bucket: 'lake', Key })).Body?.transformToByteArray()) ?? '');
        }
      }
      return folder;
    },
    async stop() {
      await emr.stop();
      recorder.stop();
      s3.destroy();
      await moto.stop();
    },
  };
}
