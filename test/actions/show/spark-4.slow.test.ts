import { spark4Home } from '../../support/spark';
import { describeShow } from './show-rules';
import { describeUnitTests } from './unit-test-rules';

const spark4 = async () => ({ SPARK_HOME: await spark4Home() });

describe('show on Spark 4.1.1', () => describeShow(spark4));
describe('test on Spark 4.1.1', () => describeUnitTests(spark4));
