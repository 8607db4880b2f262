const common = {
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  roots: ['<rootDir>/test'],
};

module.exports = {
  // On small input a Spark keeps little more than one core busy, and needs some GB.
  maxWorkers: 2,
  testTimeout: 600_000,
  // --selectProjects takes every word up to the next flag, so the scripts put one between it and a caller's file name.
  projects: [
    { ...common, displayName: 'main', testMatch: ['**/*.test.ts'], testPathIgnorePatterns: ['\\.slow\\.test\\.ts$'] },
    { ...common, displayName: 'slow', testMatch: ['**/*.slow.test.ts'] },
  ],
};
