import { testRandomHistories } from './incremental-property';

testRandomHistories('parquet');
