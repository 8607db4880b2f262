// node test/released/make-fixtures.js CHECKOUT PART
// CHECKOUT holds a release with its dist/ built. make-fixtures.ts lists the parts, and which release writes each.
require('../support/typescript');
require('./make-fixtures.ts');
