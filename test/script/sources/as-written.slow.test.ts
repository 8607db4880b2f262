import { AS_WRITTEN } from './as-written';
import { describeSourceRules } from './source-rules';

describeSourceRules(() => Promise.resolve({}), AS_WRITTEN);
