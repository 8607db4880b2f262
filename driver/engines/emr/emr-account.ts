import type { EngineAccount } from '../engine-account.ts';

export const emrAccount: EngineAccount = {
  setupFlags: { instanceType: '--instance-type', subnetId: '--subnet-id', clusterId: '--cluster-id' },
  workflowKeys: ['SERVICE_ROLE', 'INSTANCE_PROFILE', 'SUBNET_ID', 'SECURITY_GROUPS'],
  planSetup: async (...given) => (await import('./emr-setup.ts')).planClusterSetup(...given),
  checkReadiness: async (...given) => (await import('./checks/cluster-checks.ts')).checkReadiness(...given),
  checkRunning: async (...given) => (await import('./checks/cluster-checks.ts')).checkRunning(...given),
  trialTerms: ({ emr: { clusterId, instanceTypes, instanceCount } }) => ({
    givenId: clusterId,
    billsIdleTime: true,
    usesLogUri: !clusterId,
    workers: 'nodes',
    running: clusterId ? 'steps' : 'cluster',
    otherRoles: clusterId ? '' : 'the service role started the nodes, ',
    logNeeds: 'The primary node needs bash, timeout and the aws command, and must be able to write the lake.',
    describe: ({ releaseLabel, region }, likely) =>
      clusterId
        ? `It runs its steps on ${clusterId} and leaves that cluster running, so it adds only a few cents for S3.`
        : `It starts and ends a cluster of its own: ${instanceCount} × ${instanceTypes.join(' or ')}, ${releaseLabel}, in ${region}.\n${likely}, plus a few cents for disks and S3.`,
  }),
};
