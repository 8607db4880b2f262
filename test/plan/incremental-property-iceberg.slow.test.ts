import { testRandomHistories } from './incremental-property';

testRandomHistories('iceberg');
