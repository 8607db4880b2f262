const common = {
  // These are ES modules, which Jest cannot load as they are.
  transform: { '(\\.ts|(hyparquet|@exodus).+\\.js)$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  transformIgnorePatterns: ['/node_modules/(?!hyparquet/|@exodus/)'],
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
