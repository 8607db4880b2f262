// The public names of the releases, commits 5f1d2e4 and 132e5e1. Programs depend on them, so nothing ever leaves these lists.

const words = (text: string) => text.trim().split(/\s+/);

// A flag that ends in = takes a value.
const COMMON = '-h --help --config= --json --verbose --version';
const LAKE = `${COMMON} --output= --region= --profile= --poll-interval=`;
const BUILD = `${LAKE} --input= --pipeline= --source= --select= --var= --full-refresh --max-rejects= --overwrite
  --glue-database= --exclude= --table-format= --retention= --relocate`;
const WATCH = '--terminate --timeout= --max-cost=';
const CLUSTER = `--release-label= --instance-type= --instance-count= --spot --max-instances= --instance-price=
  --idle-timeout= --step-timeout= --subnet-id= --security-groups= --key-name= --applications= --service-role=
  --instance-profile= --log-uri= --tags= --cluster-id= --stack-name= --engine= --spot-timeout= --service-access-group=
  --bootstrap= --configurations= --security-configuration= --disk-size= --custom-ami= --job-role= --application-id=
  --max-vcpus= --architecture=`;

export const FLAGS = {
  run: words(BUILD),
  submit: words(`${BUILD} ${CLUSTER} ${WATCH} --steps= --copy-to=`),
  plan: words(`${BUILD} ${CLUSTER} --sql --check --steps=`),
  status: words(LAKE),
  attach: words(`${LAKE} ${WATCH}`),
  logs: words(LAKE),
  cancel: words(LAKE),
  teardown: words(`${LAKE} --input= --cluster-id= --all --job= --data --stack --stack-name= --engine= -y --yes`),
  setup: words(`${LAKE} --input= --glue-database= --instance-type= --subnet-id= --stack-name= --github-repo=
    --github-branch= --engine= --source= --cluster-id= --application-id= -y --yes`),
  doctor: words(`${LAKE} ${CLUSTER} --input= --glue-database= --trial --max-cost= -y --yes`),
  query: words(`${LAKE} --csv --expect= --pipeline= -y --yes`),
  report: words(`${LAKE} --file= --pipeline= -y --yes`),
  init: words(`${COMMON} --github --role-arn= --from=`),
  sample: words(`${COMMON} --songs= --days= --events-per-day= --users= --start= --seed=`),
  show: words(`${COMMON} --limit= --watch --input= --output= --region= --profile= --pipeline= --source= --var=
    --full-refresh`),
  test: words(`${COMMON} --watch --pipeline= --var=`),
  history: words(LAKE),
  rollback: words(`${LAKE} --glue-database= --allow-data-loss -y --yes`),
};

const JOB_ROLE = 'arn:aws:iam::123456789012:role/jobs';

/** By section and key: a value, the option of `loadSettings` that also takes it, and the settings that it gives. */
export const SETTINGS = {
  AWS: {
    AWS_PROFILE: ['mine', 'profile', { aws: { profile: 'mine' } }],
    AWS_DEFAULT_REGION: ['eu-west-1', 'region', { aws: { region: 'eu-west-1' } }],
  },
  DATA: {
    INPUT_DATA: ['s3://raw/in', 'input', { input: 's3://raw/in' }],
    OUTPUT_DATA: ['s3://lake/out', 'output', { output: 's3://lake/out' }],
    GLUE_DATABASE: ['music', 'glueDatabase', { glueDatabase: 'music' }],
    TABLE_FORMAT: ['iceberg', 'tableFormat', { tableFormat: 'iceberg' }],
    RETENTION: ['2d', 'retention', { retentionSeconds: 172_800 }],
  },
  EMR: {
    RELEASE_LABEL: ['emr-7.1.0', 'releaseLabel', { emr: { releaseLabel: 'emr-7.1.0' } }],
    INSTANCE_TYPE: ['r5.large', 'instanceType', { emr: { instanceTypes: ['r5.large'] } }],
    INSTANCE_COUNT: ['5', 'instanceCount', { emr: { instanceCount: 5 } }],
    SPOT: ['true', 'spot', { emr: { spot: true } }],
    MAX_INSTANCES: ['9', 'maxInstances', { emr: { maxInstances: 9 } }],
    INSTANCE_PRICE: ['0.5', 'instancePrice', { emr: { instancePrice: 0.5 } }],
    IDLE_TIMEOUT: ['2m', 'idleTimeout', { emr: { idleTimeoutSeconds: 120 } }],
    STEP_TIMEOUT: ['1h 30m', 'stepTimeout', { emr: { stepTimeoutSeconds: 5400 } }],
    SUBNET_ID: ['subnet-1', 'subnetId', { emr: { subnetIds: ['subnet-1'] } }],
    SECURITY_GROUPS: ['sg-1,sg-2', 'securityGroups', { emr: { securityGroups: ['sg-1', 'sg-2'] } }],
    KEY_NAME: ['pair', 'keyName', { emr: { keyName: 'pair' } }],
    APPLICATIONS: ['Livy', 'applications', { emr: { applications: ['Spark', 'Livy'] } }],
    SERVICE_ROLE: ['role', 'serviceRole', { emr: { serviceRole: 'role' } }],
    INSTANCE_PROFILE: ['nodes', 'instanceProfile', { emr: { instanceProfile: 'nodes' } }],
    LOG_URI: ['s3://logs/emr', 'logUri', { emr: { logUri: 's3://logs/emr' } }],
    TAGS: ['a=1,b=2', 'tags', { emr: { tags: { a: '1', b: '2' } } }],
    CLUSTER_ID: ['j-1', 'clusterId', { emr: { clusterId: 'j-1' } }],
    STACK_NAME: ['ours', 'stackName', { emr: { stackName: 'ours' } }],
    ENGINE: ['serverless', 'engine', { engine: 'serverless' }],
    SPOT_TIMEOUT: ['6m', 'spotTimeout', { emr: { spotTimeoutSeconds: 360 } }],
    SERVICE_ACCESS_GROUP: ['sg-3', 'serviceAccessGroup', { emr: { serviceAccessGroup: 'sg-3' } }],
    BOOTSTRAP: ['s3://ours/a.sh', 'bootstrap', { emr: { bootstrap: ['s3://ours/a.sh'] } }],
    CONFIGURATIONS: ['/etc/emr.json', 'configurations', { emr: { configurations: '/etc/emr.json' } }],
    SECURITY_CONFIGURATION: ['strict', 'securityConfiguration', { emr: { securityConfiguration: 'strict' } }],
    DISK_SIZE: ['200', 'diskSize', { emr: { diskSizeGib: 200 } }],
    CUSTOM_AMI: ['ami-1', 'customAmi', { emr: { customAmi: 'ami-1' } }],
    JOB_ROLE: [JOB_ROLE, 'jobRole', { serverless: { jobRole: JOB_ROLE } }],
    APPLICATION_ID: ['00f0000000000001', 'applicationId', { serverless: { applicationId: '00f0000000000001' } }],
    MAX_VCPUS: ['32', 'maxVcpus', { serverless: { maxVcpus: 32 } }],
    ARCHITECTURE: ['arm64', 'architecture', { serverless: { architecture: 'arm64' } }],
  },
} as const;

export const OTHER_SPELLINGS = {
  AWS_ACCESS_KEY_ID: words('ACCESS_KEY_ID ACCESS_KEY AWS_ACCESS_KEY AWS_KEY KEY'),
  AWS_SECRET_ACCESS_KEY: words('SECRET_ACCESS_KEY SECRET_KEY AWS_SECRET_KEY AWS_SECRET SECRET'),
  AWS_SESSION_TOKEN: words('SESSION_TOKEN AWS_SECURITY_TOKEN'),
  AWS_PROFILE: words('PROFILE'),
  AWS_DEFAULT_REGION: words('AWS_REGION REGION REGION_NAME DEFAULT_REGION DEFAULT_REGION_NAME'),
  INPUT_DATA: words('INPUT_PATH INPUT'),
  OUTPUT_DATA: words('OUTPUT_PATH OUTPUT'),
  INSTANCE_TYPE: words('INSTANCE_TYPES'),
  SUBNET_ID: words('SUBNET_IDS'),
};

/** Of a staging model that reads the source `raw`, or the model `by_file`. */
export const HEADERS = [
  { description: 'text', key: 'a', partition_by: 'b', distinct_on: 'a', checks: { positive: 'a > 0' } },
  { key: ['a', 'b'], partition_by: ['b'], distinct_on: ['a', 'b'] },
  { incremental: { by: 'file', of: 'raw' } },
  { incremental: { by: 'partition', of: 'by_file' }, partition_by: ['b'] },
  { incremental: { by: 'latest', of: 'by_file' }, key: ['a'] },
  { columns: { a: 'text' }, unique: ['a', ['a', 'b']], references: { b: 'by_file.b' }, warn: 'b' },
  { audits: { none: 'select a from {{ref "tried"}}' }, checks: { positive: 'a > 0' }, warn: ['none', 'positive'] },
];

export const SOURCES = [
  { description: 'text', folder: 'elsewhere', fields: { a: 'int' }, required: ['a'] },
  ...words('json csv parquet').map((format) => ({ format, fields: { a: 'int' } })),
  ...words('string int bigint double boolean date timestamp epoch_millis epoch_seconds decimal(38,2)').map((a) => ({
    fields: { a },
  })),
  ...words(`tinyint smallint float timestamp_ntz json integer long short byte real numeric(8,2) varchar(9) char(2)
    array<int> struct<b:int> map<string,int>`).map((a) => ({ fields: { a } })),
  { records: 'data.items', null_values: ['N/A'], fields: { a: 'int', 'b.c': 'int' } },
  { format: 'csv', header: false, delimiter: '|', escape: '\\', fields: { a: 'int' } },
  { fields: { a: { type: 'timestamp', aliases: ['A a'], format: 'dd/MM/yyyy HH:mm', zone: 'Europe/Oslo' } } },
  { format: 'parquet' },
  { format: 'parquet', fields: { a: 'binary' } },
];

export const ERROR_CODES = words(`
  access-denied ambiguous-source application-lost application-refused application-stuck archived-file audit-failed
  audit-needs-model aws-credentials aws-refused aws-unreachable bad-application bad-config bad-coordinate
  bad-expected-rows bad-location bad-maven-settings bad-option bad-pipeline bad-query bad-query-header bad-release
  bad-result bad-sample-option bad-seed bad-setting bad-test bad-usage bucket-taken cache-unusable cancelled
  cannot-scale check-failed checks-failed clock-skew cluster-ended cluster-failed cluster-not-ended cluster-not-found
  cluster-refused cluster-without-spark clusters-lost conflicting-settings copy-failed damaged-lake declined
  delete-failed disk-full download-failed excluded-needed file-error foreign-commit foreign-files
  foreign-stack glue-failed hdfs-csv hdfs-needs-cluster hdfs-parquet iceberg-column input-gone
  input-not-found input-unreadable install-damaged install-failed interrupted lake-busy lake-changed lake-moved
  lease-lost max-cost memory-does-not-fit missing-script model-failed needs-confirmation needs-iceberg newer-format
  no-earlier-publish no-fields no-hadoop no-input no-job-role no-lake no-log no-pipeline no-python no-result no-run
  no-sources no-such-bucket no-such-instance-type no-such-subnet no-tests not-a-folder not-a-sample nothing-selected
  old-release other-input output-covers-input output-not-s3 parquet-column parquet-no-columns preflight-failed
  query-failed query-too-large read-only secret-in-setting source-missing stack-failed stack-in-use step-failed
  step-lost step-too-long steps-refused superseded table-format tests-failed timeout too-few-vcpus too-many-rejects
  torn-down unexpected unexpected-columns unexpected-rows unknown-model unknown-price unknown-query unknown-run
  unknown-source unknown-table unknown-test usage would-be-empty
`);

export const EXPORTED_VALUES = words('EtlError loadSettings plan run submit teardown show test history rollback trial');

const BUILD_OPTIONS = 'select fullRefresh vars sources maxRejects overwrite exclude relocate';
const RUN_RESULT = `state runId input output clusterId tables rejected sources runningModels runningCluster
  estimatedCostUsd error applicationId auditWarnings copiedTo billed`;
const SETTING_OPTIONS = Object.values(SETTINGS).flatMap((keys) => Object.values(keys).map(([, option]) => option));

/** With their properties. */
export const EXPORTED_TYPES = {
  BuildOptions: words(BUILD_OPTIONS),
  EtlError: words('name message code hint kind'),
  EtlEvent: words('type message task done total clusterId state model rows'),
  Hooks: words('onEvent signal'),
  PlanOptions: words(`${BUILD_OPTIONS} sql check`),
  PlanResult: words(`${RUN_RESULT} models inputs cluster checked sql audits application`),
  RunResult: words(RUN_RESULT),
  Settings: words(`aws input output glueDatabase pipeline emr spark pollIntervalSeconds configFile tableFormat
    retentionSeconds engine serverless`),
  SettingsOptions: [...SETTING_OPTIONS, ...words('config pipeline pollInterval spark cwd env')],
  SubmitOptions: words(`${BUILD_OPTIONS} steps terminate timeoutSeconds maxCostUsd copyTo`),
  TeardownOptions: words('clusterId all job data stack confirm'),
  TeardownResult: words('output terminated dataRemoved bucketRemoved stackRemoved'),
  ShowOptions: words('limit vars sources fullRefresh'),
  ShowResult: words('columns rows truncated'),
  TestOptions: words('names vars'),
  TestResult: words('ok tests error'),
  TestCase: words('name model place description status missing unexpected error'),
  HistoryResult: words('output tableFormat publishes'),
  PublishResult: words('runId publishedAt action restored tables'),
  RollbackOptions: words('run allowDataLoss confirm'),
  RollbackResult: words('state output runId restored tables'),
  TrialOptions: words('confirm maxCostUsd reportFolder'),
  TrialResult: words('ok checks clusterId applicationId estimatedCostUsd report error'),
  TrialCheck: words('name status message hint'),
};
