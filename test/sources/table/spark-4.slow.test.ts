import { spark4Home } from '../../support/spark';
import { describeTableRules } from './table-rules';

describeTableRules(async () => (process.env.SPARK_HOME = await spark4Home()));
