// Inputs for `init --from`, with invented values, and the rows that its pipeline must give.
import { gzipSync } from 'node:zlib';

const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const ALB = `https 2024-05-01T10:00:00.186641Z app/web/50dc 192.0.2.1:2817 - -1 -1 -1 503 - 34 366 "GET https://a.example:443/ HTTP/1.1" "curl/8 (x)" ECDHE TLSv1.2 arn:tg "Root=1-a" "a.example" "-" 0 2024-05-01T09:59:59.364000Z "forward" "-" "-" "-" "-" "-" "-"`;
const ALB_FOLDER = 'lb/AWSLogs/012345678901/elasticloadbalancing/us-east-1/2024/05';
const ALB_FILE = '012345678901_elasticloadbalancing_us-east-1_app.web.50dc_20240501T1000Z_192.0.2.9';
const CUR = 'identity/LineItemId,lineItem/UsageAccountId,lineItem/UsageStartDate,lineItem/UnblendedCost';
const item = (id: string, price: string) =>
  JSON.stringify({ Item: { pk: { S: id }, price: { N: price }, gone: { NULL: true } } });

interface Sample {
  files: Record<string, string | Buffer>;
  /** By table: DuckDB's select list, and the rows. */
  tables: Record<string, [string, ...string[]]>;
  /** What init must say of it. */
  says?: string;
}

export const SAMPLES: Record<string, Sample> = {
  'a load balancer': {
    files: {
      [`${ALB_FOLDER}/01/${ALB_FILE}_ab.log.gz`]: gzipSync(lines(ALB)),
      [`${ALB_FOLDER}/02/${ALB_FILE}_cd.log.gz`]: gzipSync(lines(`${ALB} TID_1`)),
      [`${ALB_FOLDER}/02/health_check_log_${ALB_FILE}_ef.log.gz`]: gzipSync(
        lines('http 2024-05-01T10:00:00Z 0.01 192.0.2.1:80 web PASS 200 -'),
      ),
      [`${ALB_FOLDER}/02/${ALB_FILE.replace('app.', 'net.')}_gh.log.gz`]: gzipSync(
        lines('tls 2.0 2024-05-01T10:00:00'),
      ),
    },
    tables: {
      elasticloadbalancing: [
        'elb_status_code, target_status_code, user_agent, conn_trace_id',
        '503|null|curl/8 (x)|TID_1',
        '503|null|curl/8 (x)|null',
      ],
    },
    says: 'Load Balancer',
  },
  CloudFront: {
    files: {
      'cdn/E2ABCDEFGHIJK.2024-05-01-10.ab12cd.gz': gzipSync(
        lines(
          '#Version: 1.0',
          '#Fields: date time sc-bytes cs(Referer) cs-uri-stem',
          '2024-05-01\t10:00:00\t512\t-\t"/a',
        ),
      ),
    },
    tables: { cdn: ['date::text, sc_bytes + 1, cs_referer, cs_uri_stem', '2024-05-01|513|null|"/a'] },
  },
  'VPC flows': {
    files: {
      'flows/a.log': lines(
        'version account-id interface-id srcport start log-status',
        '2 012345678901 eni-1 - 1714557600 NODATA',
      ),
    },
    tables: { flows: ['account_id, srcport, epoch(start)', '012345678901|null|1714557600'] },
  },
  'VPC flows in folders for Hive': {
    files: Object.fromEntries(
      ['01', '02'].map((day) => [
        `AWSLogs/aws-account-id=012345678901/aws-service=vpcflowlogs/aws-region=eu-west-1/year=2024/month=05/day=${day}/hour=10/012345678901_vpcflowlogs_eu-west-1_fl-1_202405${day}T1000Z_ab.log.gz`,
        gzipSync(lines('version interface-id bytes', '2 eni-1 40')),
      ]),
    ),
    tables: { aws_service_vpcflowlogs: ['day, aws_region, bytes + 1', '01|eu-west-1|41', '02|eu-west-1|41'] },
  },
  'S3 access': {
    files: {
      'access/2024-05-01-10-00-00-0123456789ABCDEF': lines(
        '79a5 bucket [01/May/2024:10:00:00 +0000] 192.0.2.3 - 3E57 REST.GET.OBJECT a.txt "GET /a.txt HTTP/1.1" 200 - 113 113 7 - "-" "S3Console/0.4" - s9lz= SigV4',
      ),
    },
    tables: {
      access: ['epoch(time), request_uri, bytes_sent, tls_version', '1714557600|GET /a.txt HTTP/1.1|113|null'],
    },
  },
  DynamoDB: {
    files: Object.fromEntries(
      [
        ['01714557600000-aa11', item('a', '1.5')],
        ['01714644000000-bb22', item('a', '2.5')],
      ].flatMap(([id, text]) => [
        [`shop/${id}/data/x.json.gz`, gzipSync(lines(text!))],
        [`shop/${id}/manifest-files.json`, '{"itemCount":1}'],
        [`shop/${id}/manifest-summary.json`, '{"outputFormat":"DYNAMODB_JSON"}'],
      ]),
    ),
    tables: { shop: ['pk, price + 1', 'a|3.5'] },
  },
  'a cost report': {
    files: {
      'cur/20240401-20240501/report-Manifest.json': '{"columns":[]}',
      'cur/20240401-20240501/report-1.csv.gz': gzipSync(lines(CUR, 'a,012345678901,2024-04-01T00:00:00Z,0')),
      'cur/20240501-20240601/20240502T010000Z/report-1.csv.gz': gzipSync(
        lines(CUR, 'b,012345678901,2024-05-01T00:00:00Z,1', 'x,1,,1'),
      ),
      'cur/20240501-20240601/20240503T010000Z/report-1.csv.gz': gzipSync(
        lines(CUR, 'b,012345678901,2024-05-01T00:00:00Z,2.5E-1'),
      ),
    },
    tables: {
      cur: [
        'identity_line_item_id, line_item_usage_account_id, line_item_unblended_cost',
        'a|012345678901|0',
        'b|012345678901|0.25',
      ],
    },
  },
  DMS: {
    files: {
      'crm/customers/LOAD00000001.csv': lines('2026-03-01 00:00:00.000000,1,free', '2026-03-01 00:00:00.000000,2,free'),
      'crm/customers/20260302-100500123.csv': lines(
        'U,2026-03-02 10:00:00.000000,1,pro',
        'D,2026-03-02 10:00:01.000000,2,',
      ),
    },
    tables: { customers: ['column_2, column_3', '1|pro'] },
    says: 'The key is taken to be column_2',
  },
  'an unload with a manifest': {
    files: {
      'notes/0000_part_00': lines('"1"|"a \\| b"', '"2"|"first\\', 'second"'),
      'notes/manifest': '{"entries":[{"url":"s3://a/b"}]}',
    },
    tables: { notes: ['*', '1|a | b', '2|first\nsecond'] },
  },
  'a German sheet with a title and a total': {
    files: {
      'stock.csv':
        'Bestand;;\r\n\r\nArtikel;Preis;Menge\r\nSchraube;0,15;12.000\r\nNagel;0,10;950\r\nSumme;;12.950\r\n',
    },
    tables: { stock: ['Artikel, Preis::text, Menge + 1', 'Nagel|0.10|951', 'Schraube|0.15|12001'] },
    says: 'is a total',
  },
  'text with no header': {
    files: { 'people/part-00000.csv': lines('A-100,Mara,Leeds', 'A-101,Tom,Bath') },
    tables: { people: ['*', 'A-100|Mara|Leeds', 'A-101|Tom|Bath'] },
    says: 'looks like data',
  },
  'quotes that are text, below a comment': {
    files: {
      'films.tsv': lines('# Exported today', 'id\ttitle\tseen', '1\t"Heroes\t1 May 2024', '2\tThe 12"\t2 May 2024'),
    },
    tables: { films: ['title, day(seen)', '"Heroes|1', 'The 12"|2'] },
  },
  'a log that gains a column': {
    files: { 'web/1.log': lines('https 200 "GET /a"'), 'web/2.log': lines('https 404 "GET /b" T1') },
    tables: { web: ['*', 'https|200|GET /a|null', 'https|404|GET /b|T1'] },
  },
  'keys in two cases, and codes': {
    files: { 'ticks.json': lines('{"t":"trade","T":1,"code":1.1}', '{"T":2,"code":1.10}') },
    tables: { ticks: ['*', 'trade|1|1.1', 'null|2|1.10'] },
  },
  'another encoding': {
    files: { 'names.csv': Buffer.from('id,name\n1,\xc8\xe2\xe0\xed\n', 'latin1') },
    tables: { names: ['*', '1|Иван'] },
  },
  'a header alone': { files: { 'refunds.csv': 'id,amount\n' }, tables: { refunds: ['count(amount)', '0'] } },
};
