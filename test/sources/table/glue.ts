import { Glue } from '@aws-sdk/client-glue';
import { S3 } from '@aws-sdk/client-s3';
import { startMoto } from '../../support/moto';

export const SERDES = {
  parquet: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe',
  json: 'org.openx.data.jsonserde.JsonSerDe',
  csv: 'org.apache.hadoop.hive.serde2.OpenCSVSerde',
  text: 'org.apache.hadoop.hive.serde2.lazy.LazySimpleSerDe',
};

const columnsOf = (text: string) =>
  text.split('; ').flatMap((column) => (column ? { Name: column.split(' ')[0], Type: column.split(' ')[1] } : []));

/** Someone's database `shop` and bucket `theirs`, in the Glue and the S3 at that endpoint. */
export async function theirAccount(endpoint: string) {
  const config = { endpoint, region: 'us-east-1' };
  const [glue, s3] = [new Glue(config), new S3({ ...config, forcePathStyle: true })];
  await s3.createBucket({ Bucket: 'theirs' });
  await glue.createDatabase({ DatabaseInput: { Name: 'shop' } });
  const storages = new Map<string, object>();
  return {
    endpoint,
    glue,
    s3,
    put: (Key: string, Body: string | Buffer) => s3.putObject({ Bucket: 'theirs', Key, Body }),
    /** Columns are written as `id int; name string`. */
    async table(
      Name: string,
      { serde = SERDES.parquet, columns = '', keys = '', ofSerde = {}, storage = {}, ...rest } = {},
    ) {
      const SerdeInfo = { SerializationLibrary: serde, Parameters: ofSerde };
      const StorageDescriptor = {
        Location: `s3://theirs/${Name}/`,
        Columns: columnsOf(columns),
        SerdeInfo,
        ...storage,
      };
      storages.set(Name, StorageDescriptor);
      const TableInput = { Name, StorageDescriptor, PartitionKeys: columnsOf(keys), ...rest };
      await glue.createTable({ DatabaseName: 'shop', TableInput });
    },
    async partition(TableName: string, Values: string[], folder: string) {
      const StorageDescriptor = { ...storages.get(TableName), Location: `s3://theirs/${folder}` };
      await glue.createPartition({ DatabaseName: 'shop', TableName, PartitionInput: { Values, StorageDescriptor } });
    },
    dropPartition: (TableName: string, PartitionValues: string[]) =>
      glue.deletePartition({ DatabaseName: 'shop', TableName, PartitionValues }),
  };
}

/** The same in a moto of the test file's own, which the driver and Spark are pointed at. */
export function theirAccountInMoto() {
  let moto: Awaited<ReturnType<typeof startMoto>>;
  const account = {} as Awaited<ReturnType<typeof theirAccount>>;
  beforeAll(async () => {
    moto = await startMoto();
    Object.assign(process.env, { AWS_ENDPOINT_URL: moto.endpoint, AWS_REGION: 'us-east-1' });
    Object.assign(account, await theirAccount(moto.endpoint));
  });
  afterAll(() => moto?.stop());
  return account;
}
