import { S3 } from '@aws-sdk/client-s3';
import { zipSync } from 'fflate';
import { emrEtl } from '../support/cli';
import { temporaryFolders } from '../support/files';
import { startMoto } from '../support/moto';

const newFolder = temporaryFolders();
const CSV = Buffer.from('id,name\n1,x\n');

test('input on S3 may be a bucket of sources, the folder of one, or one object', async () => {
  const moto = await startMoto();
  const s3 = new S3({ endpoint: moto.endpoint, region: 'us-east-1', forcePathStyle: true });
  try {
    await moto.createBucket('raw');
    for (const Key of ['people/day=1/a.csv', 'people/day=2/a.csv'])
      await s3.putObject({ Bucket: 'raw', Key, Body: CSV });
    await s3.putObject({ Bucket: 'raw', Key: 'stock 1.zip', Body: zipSync({ 'b.csv': new Uint8Array(CSV) }) });
    const found = async (from: string) => {
      const options = { cwd: newFolder(), env: { AWS_ENDPOINT_URL: moto.endpoint, AWS_REGION: 'us-east-1' } };
      expect((await emrEtl(['init', '--from', from], options)).status).toBe(0);
      const { input, inputs } = (await emrEtl(['plan', '--json'], options)).json;
      return [input, ...Object.keys(inputs)];
    };
    expect(await Promise.all(['s3://raw', 's3://raw/people/', 's3://raw/stock 1.zip'].map(found))).toEqual([
      ['s3://raw', 'people', 'stock_1'],
      ['s3://raw', 'people'],
      ['s3://raw', 'stock_1'],
    ]);
  } finally {
    s3.destroy();
    await moto.stop();
  }
});
