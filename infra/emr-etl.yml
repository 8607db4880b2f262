AWSTemplateFormatVersion: '2010-09-09'
Description: emr-etl - a bucket for the lake, roles for EMR and the driver, and a network for any clusters.

Parameters:
  LakeBucket:
    Type: String
    Description: The bucket that holds the lake.
  ForClusters:
    Type: String
    Default: 'true'
    AllowedValues: ['true', 'false']
    Description: Whether to make the service role and the network that a cluster needs.
  ForServerless:
    Type: String
    Default: 'false'
    AllowedValues: ['true', 'false']
    Description: Whether to make the policy that lets the driver use EMR Serverless.
  CreateBucket:
    Type: String
    Default: 'true'
    AllowedValues: ['true', 'false']
    Description: False if the bucket exists already.
  BucketRevision:
    Type: String
    Default: '1'
    AllowedPattern: '[0-9]+'
    Description: Change it after making a deleted bucket again, to put back its policy and its expiry rules.
  LakePrefix:
    Type: String
    Default: lake/
    AllowedPattern: (.+/)?
    Description: The lake's folder, with a closing slash, or empty. Prefixes go into IAM policies, so escape *, ? and $.
  LiteralLakePrefix:
    Type: String
    Default: ''
    Description: LakePrefix without its escapes, if it has any.
  LakeTags:
    Type: String
    Default: ''
    Description: Patterns, between commas, for the tag emr-etl:lake of the lake's clusters and jobs. Empty derives them from a plain address.
  ClusterId:
    Type: String
    Default: ''
    AllowedPattern: (j-[\w-]+)?
    Description: The cluster of CLUSTER_ID, which the driver may use and end as well as the lake's own, or empty.
  ApplicationId:
    Type: String
    Default: ''
    AllowedPattern: '[0-9a-z]*'
    Description: The application of APPLICATION_ID, on which the driver may run jobs as well as on the lake's own, or empty.
  InputBucket:
    Type: String
    Default: ''
    Description: The bucket that holds the input. Empty if the input is uploaded from a folder.
  InputPrefix:
    Type: String
    Default: ''
    AllowedPattern: (.+/)?
    Description: The input's folder, with a closing slash, or empty.
  SourceArns:
    Type: String
    Default: ''
    Description: The ARNs, between commas, of the buckets and objects of sources that are outside the input.
  SecondSourceArns:
    Type: String
    Default: ''
    Description: Those that the driver policy has no room for. They get a policy of their own.
  ThirdSourceArns:
    Type: String
    Default: ''
    Description: Those that SecondSourceArns has no room for.
  TableArns:
    Type: String
    Default: ''
    Description: The ARNs, between commas, of the tables in Glue that are sources, with their databases and catalog.
  TableFileArns:
    Type: String
    Default: ''
    Description: Those of the buckets and objects that tables are read from.
  NodeFileArns:
    Type: String
    Default: ''
    Description: The ARNs, between commas, of what the nodes read from S3 as they start, such as bootstrap scripts.
  NodeKeyArns:
    Type: String
    Default: ''
    Description: The ARNs, between commas, of the KMS keys of the clusters' security configuration.
  LogBucket:
    Type: String
    Default: ''
    Description: The bucket of LOG_URI. Empty keeps EMR's logs in the lake.
  LogPrefix:
    Type: String
    Default: ''
    AllowedPattern: (.+/)?
    Description: The folder of LOG_URI, with a closing slash, or empty.
  GlueDatabase:
    Type: String
    Default: ''
    Description: The Glue database that the driver may keep, or empty.
  AvailabilityZone:
    Type: String
    Default: ''
    Description: For the first new subnet, a zone that offers the instance types. Empty leaves it to AWS.
  SecondZone:
    Type: String
    Default: ''
    Description: The zone of a second new subnet, or empty for none.
  ThirdZone:
    Type: String
    Default: ''
    Description: The zone of a third new subnet, or empty for none.
  ExistingSubnet:
    Type: String
    Default: ''
    Description: Subnets, between commas, tagged for-use-with-amazon-emr-managed-policies=true. Empty makes a network.
  ExistingVpc:
    Type: String
    Default: ''
    Description: The VPC of ExistingSubnet.
  PrivateVpcCidr:
    Type: String
    Default: ''
    Description: If ExistingSubnet is private, the address range of its VPC. Empty for public subnets.
  GitHubOwner:
    Type: String
    Default: ''
    AllowedPattern: '[\w.-]*'
    Description: The owner of the repository whose workflows may run the driver. Empty makes no role.
  GitHubRepository:
    Type: String
    Default: ''
    AllowedPattern: '[\w.-]*'
    Description: The repository's name, without its owner.
  GitHubOwnerId:
    Type: String
    Default: ''
    AllowedPattern: '[0-9]*'
    Description: The owner's numeric id. Without the ids, whoever next takes the names is trusted too.
  GitHubRepositoryId:
    Type: String
    Default: ''
    AllowedPattern: '[0-9]*'
    Description: The repository's numeric id.
  GitHubBranch:
    Type: String
    Default: main
    AllowedPattern: '[^*?$\s]+'
  CreateGitHubProvider:
    Type: String
    Default: 'true'
    AllowedValues: ['true', 'false']
    Description: False if the account has an OIDC provider for token.actions.githubusercontent.com already.

Rules:
  ServesAnEngine:
    RuleCondition: !Equals [!Ref ForClusters, 'false']
    Assertions:
      - { Assert: !Equals [!Ref ForServerless, 'true'], AssertDescription: ForClusters or ForServerless must be true. }
  SubnetComesWithItsVpc:
    RuleCondition: !Not [!Equals [!Ref ExistingSubnet, '']]
    Assertions:
      - { Assert: !Not [!Equals [!Ref ExistingVpc, '']], AssertDescription: ExistingSubnet needs ExistingVpc. }
  GitHubIdsComeTogether:
    RuleCondition: !Or [!Not [!Equals [!Ref GitHubOwnerId, '']], !Not [!Equals [!Ref GitHubRepositoryId, '']]]
    Assertions:
      - { Assert: !Not [!Equals [!Ref GitHubOwnerId, '']], AssertDescription: GitHubOwnerId is missing. }
      - { Assert: !Not [!Equals [!Ref GitHubRepositoryId, '']], AssertDescription: GitHubRepositoryId is missing. }

Conditions:
  ServesClusters: !Equals [!Ref ForClusters, 'true']
  ServesServerless: !Equals [!Ref ForServerless, 'true']
  MakesBucket: !Equals [!Ref CreateBucket, 'true']
  HasLiteralPrefix: !Not [!Equals [!Ref LiteralLakePrefix, '']]
  HasLakeTags: !Not [!Equals [!Ref LakeTags, '']]
  HasInput: !Not [!Equals [!Ref InputBucket, '']]
  HasSources: !Not [!Equals [!Ref SourceArns, '']]
  HasSecondSources: !Not [!Equals [!Ref SecondSourceArns, '']]
  HasThirdSources: !Not [!Equals [!Ref ThirdSourceArns, '']]
  HasTables: !Not [!Equals [!Ref TableArns, '']]
  HasTableFiles: !Not [!Equals [!Ref TableFileArns, '']]
  HasLogBucket: !Not [!Equals [!Ref LogBucket, '']]
  NodesReadGlue: !And [{ Condition: ServesClusters }, !Not [!Equals [!Ref GlueDatabase, '']]]
  NodesReadFiles: !And [{ Condition: ServesClusters }, !Not [!Equals [!Ref NodeFileArns, '']]]
  NodesUseKeys: !And [{ Condition: ServesClusters }, !Not [!Equals [!Ref NodeKeyArns, '']]]
  HasZone: !Not [!Equals [!Ref AvailabilityZone, '']]
  HasVpc: !Not [!Equals [!Ref ExistingVpc, '']]
  MakesNetwork: !And [{ Condition: ServesClusters }, !Not [{ Condition: HasVpc }]]
  MakesSecondSubnet: !And [{ Condition: MakesNetwork }, !Not [!Equals [!Ref SecondZone, '']]]
  MakesThirdSubnet: !And [{ Condition: MakesNetwork }, !Not [!Equals [!Ref ThirdZone, '']]]
  IsPrivate: !And [{ Condition: ServesClusters }, { Condition: HasVpc }, !Not [!Equals [!Ref PrivateVpcCidr, '']]]
  HasGitHub: !Not [!Equals [!Ref GitHubOwner, '']]
  HasGitHubIds: !Not [!Equals [!Ref GitHubOwnerId, '']]
  MakesProvider: !And [!Not [!Equals [!Ref GitHubOwner, '']], !Equals [!Ref CreateGitHubProvider, 'true']]

Resources:
  Bucket:
    Type: AWS::S3::Bucket
    Condition: MakesBucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BucketName: !Ref LakeBucket
      BucketEncryption:
        ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: AES256 } }]
      PublicAccessBlockConfiguration:
        { BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true }
      LifecycleConfiguration:
        Rules:
          - Id: !Sub logs-${BucketRevision}
            Status: Enabled
            Prefix:
              !If [HasLiteralPrefix, !Sub '${LiteralLakePrefix}_emr-etl/logs/', !Sub '${LakePrefix}_emr-etl/logs/']
            ExpirationInDays: 30
          - { Id: unfinished-uploads, Status: Enabled, AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 } }
      # How `teardown --data` knows the bucket once the stack is gone.
      Tags: [{ Key: 'emr-etl:stack', Value: !Ref AWS::StackName }]

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    Condition: MakesBucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Sid: !Sub TlsOnly${BucketRevision}
            Effect: Deny
            Principal: '*'
            Action: s3:*
            Resource:
              [!Sub 'arn:${AWS::Partition}:s3:::${LakeBucket}', !Sub 'arn:${AWS::Partition}:s3:::${LakeBucket}/*']
            Condition: { Bool: { aws:SecureTransport: 'false' } }

  ServiceRole:
    Type: AWS::IAM::Role
    Condition: ServesClusters
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - { Effect: Allow, Principal: { Service: elasticmapreduce.amazonaws.com }, Action: 'sts:AssumeRole' }
      ManagedPolicyArns: [!Sub 'arn:${AWS::Partition}:iam::aws:policy/service-role/AmazonEMRServicePolicy_v2']
      Policies:
        # The managed policy passes only EMR_EC2_DefaultRole.
        - PolicyName: pass-instance-role
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Effect: Allow
                Action: iam:PassRole
                Resource: !GetAtt InstanceRole.Arn
                Condition: { StringLike: { iam:PassedToService: ec2.amazonaws.com* } }
        # For the account's first spot instance. The managed policy leaves it out.
        - PolicyName: create-spot-role
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Effect: Allow
                Action: iam:CreateServiceLinkedRole
                Resource: !Sub arn:${AWS::Partition}:iam::${AWS::AccountId}:role/aws-service-role/spot.amazonaws.com/*
                Condition: { StringEquals: { iam:AWSServiceName: spot.amazonaws.com } }
      Tags: [{ Key: 'emr-etl:stack', Value: !Ref AWS::StackName }]

  # What Spark runs under, on a cluster's nodes and in a Serverless job alike.
  InstanceRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - { Effect: Allow, Principal: { Service: ec2.amazonaws.com }, Action: 'sts:AssumeRole' }
          - Effect: Allow
            Principal: { Service: emr-serverless.amazonaws.com }
            Action: sts:AssumeRole
            Condition: { StringEquals: { aws:SourceAccount: !Ref AWS::AccountId } }
      Policies:
        - PolicyName: build-in-private
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              # For the whole bucket: without it, S3 answers "denied" where Hadoop expects "not found".
              - Effect: Allow
                Action: [s3:ListBucket, s3:ListBucketMultipartUploads, s3:GetBucketLocation]
                Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}
              - Effect: Allow
                Action: s3:GetObject
                Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}*
              - Effect: Allow
                Action: [s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload, s3:ListMultipartUploadParts]
                Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/work/*
              - Effect: Allow
                Action: [s3:PutObject, s3:AbortMultipartUpload]
                Resource: !If
                  - HasLogBucket
                  - !Sub arn:${AWS::Partition}:s3:::${LogBucket}/${LogPrefix}*
                  - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/logs/*
              - Effect: Allow
                Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetObject]
                Resource: !If
                  - HasInput
                  - - !Sub arn:${AWS::Partition}:s3:::${InputBucket}
                    - !Sub arn:${AWS::Partition}:s3:::${InputBucket}/${InputPrefix}*
                  - - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/uploads/*
              - Effect: Allow
                Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetObject]
                Resource: !If
                  - HasSources
                  - !Split [',', !Ref SourceArns]
                  - - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/uploads/*
              # Whichever key encrypts the lake, but only through S3 and for the lake. With a bucket key, S3 names the bucket.
              - Effect: Allow
                Action: [kms:Decrypt, kms:GenerateDataKey]
                Resource: '*'
                Condition:
                  StringLike:
                    kms:ViaService: s3.*.amazonaws.com*
                    kms:EncryptionContext:aws:s3:arn:
                      - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}
                      - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}*

  InstanceProfile:
    Type: AWS::IAM::InstanceProfile
    Properties:
      InstanceProfileName: !Ref InstanceRole
      Roles: [!Ref InstanceRole]

  # For notebooks and spark-sql on the cluster.
  InstanceGluePolicy:
    Type: AWS::IAM::RolePolicy
    Condition: NodesReadGlue
    Properties:
      RoleName: !Ref InstanceRole
      PolicyName: read-catalog
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action:
              [glue:GetDatabase*, glue:GetTable*, glue:GetPartition*, glue:BatchGetPartition, glue:GetUserDefined*]
            Resource:
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:catalog
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/*
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:table/${GlueDatabase}/*
          # Spark does not start on a catalog that has no default database unless it may make one.
          - Effect: Allow
            Action: glue:CreateDatabase
            Resource:
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:catalog
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/default

  NodeFilesPolicy:
    Type: AWS::IAM::RolePolicy
    Condition: NodesReadFiles
    Properties:
      RoleName: !Ref InstanceRole
      PolicyName: read-start-up-files
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - { Effect: Allow, Action: 's3:GetObject', Resource: !Split [',', !Ref NodeFileArns] }

  # EMR's guide asks that both roles be users of the keys.
  NodeKeysPolicy:
    Type: AWS::IAM::Policy
    Condition: NodesUseKeys
    Properties:
      Roles: [!Ref ServiceRole, !Ref InstanceRole]
      PolicyName: use-security-configuration
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [kms:Encrypt, kms:Decrypt, kms:ReEncrypt*, kms:GenerateDataKey*, kms:DescribeKey]
            Resource: !Split [',', !Ref NodeKeyArns]
          - Effect: Allow
            Action: [kms:CreateGrant, kms:ListGrants, kms:RevokeGrant]
            Resource: !Split [',', !Ref NodeKeyArns]
            Condition: { Bool: { kms:GrantIsForAWSResource: 'true' } }

  DriverPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: For whoever runs emr-etl. It does not cover setup or removing the stack.
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetBucketTagging, s3:GetBucketVersioning]
            Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}
          - Effect: Allow
            Action: [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload]
            Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}*
          - Effect: Allow
            Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetObject]
            Resource: !If
              - HasInput
              - - !Sub arn:${AWS::Partition}:s3:::${InputBucket}
                - !Sub arn:${AWS::Partition}:s3:::${InputBucket}/${InputPrefix}*
              - - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/uploads/*
          - Effect: Allow
            Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetObject]
            Resource: !If
              - HasSources
              - !Split [',', !Ref SourceArns]
              - - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/uploads/*
          # Whichever key encrypts the lake, but only through S3 and for the lake. With a bucket key, S3 names the bucket.
          - Effect: Allow
            Action: [kms:Decrypt, kms:GenerateDataKey]
            Resource: '*'
            Condition:
              StringLike:
                kms:ViaService: s3.*.amazonaws.com*
                kms:EncryptionContext:aws:s3:arn:
                  - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}
                  - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}*
          - Effect: Allow
            Action: [s3:ListBucket, s3:GetObject]
            Resource: !If
              - HasLogBucket
              - - !Sub arn:${AWS::Partition}:s3:::${LogBucket}
                - !Sub arn:${AWS::Partition}:s3:::${LogBucket}/${LogPrefix}*
              - - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/logs/*
          - Effect: Allow
            Action:
              - elasticmapreduce:ListClusters
              - elasticmapreduce:DescribeReleaseLabel
              - elasticmapreduce:ListSupportedInstanceTypes
              - elasticmapreduce:DescribeSecurityConfiguration
              - ec2:DescribeSubnets
              - ec2:DescribeRouteTables
              - ec2:DescribeVpcs
              - ec2:DescribeImages
              - ec2:DescribeSecurityGroups
              - ec2:DescribeKeyPairs
              - ec2:DescribeVpcEndpoints
              - ec2:DescribeInstanceTypes
              - servicequotas:GetServiceQuota
              - ec2:DescribeInstanceTypeOfferings
            Resource: '*'
          # A listing has no tags, so finding the lake's clusters means looking at the others.
          - Effect: Allow
            Action:
              - elasticmapreduce:DescribeCluster
              - elasticmapreduce:ListSteps
              - elasticmapreduce:ListInstanceGroups
              - elasticmapreduce:ListInstanceFleets
            Resource: !Sub arn:${AWS::Partition}:elasticmapreduce:${AWS::Region}:${AWS::AccountId}:cluster/*
          - Effect: Allow
            Action: elasticmapreduce:RunJobFlow
            Resource: '*'
            Condition:
              StringLike:
                elasticmapreduce:RequestTag/emr-etl:lake: !If
                  - HasLakeTags
                  - !Split [',', !Ref LakeTags]
                  - - !Select [0, !Split ['/|', !Sub 's3://${LakeBucket}/${LakePrefix}|']]
                    - !Sub s3://${LakeBucket}/${LakePrefix}_emr-etl/work/*
          # For a cluster that is being created, EMR asks about the very text "cluster/*". No real id is one character long.
          - Effect: Allow
            Action:
              - elasticmapreduce:AddTags
              - elasticmapreduce:PutAutoTerminationPolicy
              - elasticmapreduce:PutManagedScalingPolicy
            Resource: !Sub arn:${AWS::Partition}:elasticmapreduce:${AWS::Region}:${AWS::AccountId}:cluster/?
          # A step is any command, under the role of the cluster that it runs on.
          - Effect: Allow
            Action:
              - elasticmapreduce:AddJobFlowSteps
              - elasticmapreduce:AddTags
              - elasticmapreduce:CancelSteps
              - elasticmapreduce:PutAutoTerminationPolicy
              - elasticmapreduce:PutManagedScalingPolicy
              - elasticmapreduce:TerminateJobFlows
            Resource: !Sub arn:${AWS::Partition}:elasticmapreduce:${AWS::Region}:${AWS::AccountId}:cluster/*
            Condition:
              StringLike:
                elasticmapreduce:ResourceTag/emr-etl:lake: !If
                  - HasLakeTags
                  - !Split [',', !Ref LakeTags]
                  - - !Select [0, !Split ['/|', !Sub 's3://${LakeBucket}/${LakePrefix}|']]
                    - !Sub s3://${LakeBucket}/${LakePrefix}_emr-etl/work/*
              # Or a cluster of ours could pass for another lake's, and be sent its steps.
              StringLikeIfExists:
                elasticmapreduce:RequestTag/emr-etl:lake: !If
                  - HasLakeTags
                  - !Split [',', !Ref LakeTags]
                  - - !Select [0, !Split ['/|', !Sub 's3://${LakeBucket}/${LakePrefix}|']]
                    - !Sub s3://${LakeBucket}/${LakePrefix}_emr-etl/work/*
          # With no ClusterId this names no cluster, and so allows nothing.
          - Effect: Allow
            Action: [elasticmapreduce:AddJobFlowSteps, elasticmapreduce:CancelSteps, elasticmapreduce:TerminateJobFlows]
            Resource: !Sub arn:${AWS::Partition}:elasticmapreduce:${AWS::Region}:${AWS::AccountId}:cluster/${ClusterId}
          # Without ForClusters this names no role, and so no cluster can be started.
          - Effect: Allow
            Action: iam:PassRole
            Resource: !If
              - ServesClusters
              - [!GetAtt ServiceRole.Arn, !GetAtt InstanceRole.Arn]
              - - !Sub arn:${AWS::Partition}:iam::${AWS::AccountId}:role/
            Condition: { StringLike: { iam:PassedToService: [elasticmapreduce.amazonaws.com*, ec2.amazonaws.com*] } }
          - Effect: Allow
            Action: iam:CreateServiceLinkedRole
            Resource: !Sub arn:${AWS::Partition}:iam::${AWS::AccountId}:role/aws-service-role/*
            Condition: { StringLike: { iam:AWSServiceName: elasticmapreduce.amazonaws.com* } }
          - Effect: Allow
            Action: [iam:GetRole, iam:ListAttachedRolePolicies, iam:GetInstanceProfile]
            Resource: !If
              - ServesClusters
              - [!GetAtt ServiceRole.Arn, !GetAtt InstanceProfile.Arn]
              - - !Sub arn:${AWS::Partition}:iam::${AWS::AccountId}:role/
          - Effect: Allow
            Action: cloudformation:DescribeStacks
            Resource: !Ref AWS::StackId
          # With no GlueDatabase these name no database, and so allow nothing.
          - Effect: Allow
            Action:
              - glue:GetDatabase
              - glue:CreateDatabase
              - glue:DeleteDatabase
              - glue:GetTable
              - glue:GetTables
              - glue:GetTableOptimizer
              - glue:DeleteTableOptimizer
              - glue:CreateTable
              - glue:UpdateTable
              - glue:DeleteTable
              - glue:GetPartitions
              - glue:BatchCreatePartition
              - glue:BatchUpdatePartition
              - glue:BatchDeletePartition
              - glue:CreatePartition
              - glue:UpdatePartition
              - glue:DeletePartition
            Resource:
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:catalog
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/${GlueDatabase}
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:table/${GlueDatabase}/*
              # Deleting a database is also checked against any functions in it.
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:userDefinedFunction/${GlueDatabase}/*

  # Apart from DriverPolicy, since the two together are longer than IAM lets a policy be.
  ServerlessPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: ServesServerless
    Properties:
      Description: For whoever runs emr-etl on EMR Serverless, together with the driver policy.
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          # A listing has no tags, so finding the lake's application means looking at the others.
          - Effect: Allow
            Action: [emr-serverless:ListApplications, emr-serverless:GetApplication]
            Resource: '*'
          - Effect: Allow
            Action: emr-serverless:CreateApplication
            Resource: '*'
            Condition:
              StringLike:
                aws:RequestTag/emr-etl:lake: !If
                  - HasLakeTags
                  - !Split [',', !Ref LakeTags]
                  - - !Select [0, !Split ['/|', !Sub 's3://${LakeBucket}/${LakePrefix}|']]
                    - !Sub s3://${LakeBucket}/${LakePrefix}_emr-etl/work/*
          # What is being created has a star for its id, and no real id is one character long. A job's tags may also be
          # checked against its application.
          - Effect: Allow
            Action: emr-serverless:TagResource
            Resource:
              - !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/?
              - !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/applications/?
              - !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/applications/*/jobruns/?
              - !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/applications/${ApplicationId}
            Condition:
              StringLike:
                aws:RequestTag/emr-etl:lake: !If
                  - HasLakeTags
                  - !Split [',', !Ref LakeTags]
                  - - !Select [0, !Split ['/|', !Sub 's3://${LakeBucket}/${LakePrefix}|']]
                    - !Sub s3://${LakeBucket}/${LakePrefix}_emr-etl/work/*
          # The lake's applications, and its jobs on any application.
          - Effect: Allow
            Action:
              - emr-serverless:StopApplication
              - emr-serverless:DeleteApplication
              - emr-serverless:StartJobRun
              - emr-serverless:ListJobRuns
              - emr-serverless:GetJobRun
              - emr-serverless:CancelJobRun
              - emr-serverless:TagResource
            Resource: !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/applications/*
            Condition:
              StringLike:
                aws:ResourceTag/emr-etl:lake: !If
                  - HasLakeTags
                  - !Split [',', !Ref LakeTags]
                  - - !Select [0, !Split ['/|', !Sub 's3://${LakeBucket}/${LakePrefix}|']]
                    - !Sub s3://${LakeBucket}/${LakePrefix}_emr-etl/work/*
              StringLikeIfExists:
                aws:RequestTag/emr-etl:lake: !If
                  - HasLakeTags
                  - !Split [',', !Ref LakeTags]
                  - - !Select [0, !Split ['/|', !Sub 's3://${LakeBucket}/${LakePrefix}|']]
                    - !Sub s3://${LakeBucket}/${LakePrefix}_emr-etl/work/*
          # With no ApplicationId this names no application, and so allows nothing.
          - Effect: Allow
            Action: [emr-serverless:StartJobRun, emr-serverless:ListJobRuns]
            Resource: !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/applications/${ApplicationId}
          - Effect: Allow
            Action: iam:PassRole
            Resource: !GetAtt InstanceRole.Arn
            Condition: { StringEquals: { iam:PassedToService: emr-serverless.amazonaws.com } }
          - Effect: Allow
            Action: iam:GetRole
            Resource: !GetAtt InstanceRole.Arn
          - Effect: Allow
            Action: iam:CreateServiceLinkedRole
            Resource: !Sub arn:${AWS::Partition}:iam::${AWS::AccountId}:role/aws-service-role/ops.emr-serverless.amazonaws.com/*

  SecondSourcePolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: HasSecondSources
    Properties:
      Description: For whoever runs emr-etl, together with the driver policy. It reads more of the sources.
      Roles: !If [HasGitHub, [!Ref InstanceRole, !Ref GitHubRole], [!Ref InstanceRole]]
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetObject]
            Resource: !Split [',', !Ref SecondSourceArns]

  ThirdSourcePolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: HasThirdSources
    Properties:
      Description: For whoever runs emr-etl, together with the driver policy. It reads more of the sources.
      Roles: !If [HasGitHub, [!Ref InstanceRole, !Ref GitHubRole], [!Ref InstanceRole]]
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetObject]
            Resource: !Split [',', !Ref ThirdSourceArns]

  TablePolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: HasTableFiles
    Properties:
      Description: For whoever runs emr-etl, together with the driver policy. It reads the tables that are sources.
      Roles: !If [HasGitHub, [!Ref InstanceRole, !Ref GitHubRole], [!Ref InstanceRole]]
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [s3:ListBucket, s3:GetBucketLocation, s3:GetObject]
            Resource: !Split [',', !Ref TableFileArns]
          # With no TableArns this names no table, and so allows nothing.
          - Effect: Allow
            Action: [glue:GetTable, glue:GetPartitions]
            Resource: !If
              - HasTables
              - !Split [',', !Ref TableArns]
              - - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:table/

  ReaderPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: For whoever only reads the tables. It denies what holds raw input, so it is not for those who build.
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: s3:GetObject
            Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}*
          # Every folder there, which leaves the manifest for `query` and `report`.
          - Effect: Deny
            Action: s3:GetObject*
            Resource:
              - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/*/*
              - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/lease.json
          # LOG_URI may lie in the lake, or above it. EMR names its folders there for a cluster or an application.
          - Effect: Deny
            Action: s3:GetObject*
            Resource: !If
              - HasLogBucket
              - - !Sub arn:${AWS::Partition}:s3:::${LogBucket}/${LogPrefix}j-*/steps/*
                - !Sub arn:${AWS::Partition}:s3:::${LogBucket}/${LogPrefix}j-*/containers/*
                - !Sub arn:${AWS::Partition}:s3:::${LogBucket}/${LogPrefix}j-*/node/*
                - !Sub arn:${AWS::Partition}:s3:::${LogBucket}/${LogPrefix}applications/*/jobs/*
              - - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}_emr-etl/logs/*
          # A table's name starts with a letter. A wider listing would show the names of uploads and of staging partitions.
          - Effect: Allow
            Action: s3:ListBucket
            Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}
            Condition:
              StringLike: { s3:prefix: !Sub '${LakePrefix}?*' }
              StringNotLike: { s3:prefix: !Sub '${LakePrefix}_*' }
          - Effect: Allow
            Action: s3:GetBucketLocation
            Resource: !Sub arn:${AWS::Partition}:s3:::${LakeBucket}
          - Effect: Allow
            Action: kms:Decrypt
            Resource: '*'
            Condition:
              StringLike:
                kms:ViaService: s3.*.amazonaws.com*
                kms:EncryptionContext:aws:s3:arn:
                  - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}
                  - !Sub arn:${AWS::Partition}:s3:::${LakeBucket}/${LakePrefix}*
          # With no GlueDatabase these name no database, and so allow nothing.
          - Effect: Allow
            Action: [glue:GetDatabase*, glue:GetTable*, glue:GetPartition*, glue:BatchGetPartition]
            Resource:
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:catalog
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/${GlueDatabase}
              - !Sub arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:table/${GlueDatabase}/*

  Vpc:
    Type: AWS::EC2::VPC
    Condition: MakesNetwork
    Properties:
      CidrBlock: 10.42.0.0/16
      EnableDnsSupport: true
      EnableDnsHostnames: true
      Tags: [{ Key: for-use-with-amazon-emr-managed-policies, Value: 'true' }]

  # Public, so that the nodes reach AWS with no NAT gateway. The security groups keep everyone out.
  Subnet:
    Type: AWS::EC2::Subnet
    Condition: MakesNetwork
    Properties:
      VpcId: !Ref Vpc
      CidrBlock: 10.42.0.0/20
      AvailabilityZone: !If [HasZone, !Ref AvailabilityZone, !Ref AWS::NoValue]
      MapPublicIpOnLaunch: true
      Tags: [{ Key: for-use-with-amazon-emr-managed-policies, Value: 'true' }]

  SecondSubnet:
    Type: AWS::EC2::Subnet
    Condition: MakesSecondSubnet
    Properties:
      VpcId: !Ref Vpc
      CidrBlock: 10.42.16.0/20
      AvailabilityZone: !Ref SecondZone
      MapPublicIpOnLaunch: true
      Tags: [{ Key: for-use-with-amazon-emr-managed-policies, Value: 'true' }]

  ThirdSubnet:
    Type: AWS::EC2::Subnet
    Condition: MakesThirdSubnet
    Properties:
      VpcId: !Ref Vpc
      CidrBlock: 10.42.32.0/20
      AvailabilityZone: !Ref ThirdZone
      MapPublicIpOnLaunch: true
      Tags: [{ Key: for-use-with-amazon-emr-managed-policies, Value: 'true' }]

  Gateway:
    Type: AWS::EC2::InternetGateway
    Condition: MakesNetwork

  GatewayAttachment:
    Type: AWS::EC2::VPCGatewayAttachment
    Condition: MakesNetwork
    Properties: { VpcId: !Ref Vpc, InternetGatewayId: !Ref Gateway }

  RouteTable:
    Type: AWS::EC2::RouteTable
    Condition: MakesNetwork
    Properties: { VpcId: !Ref Vpc }

  RouteOut:
    Type: AWS::EC2::Route
    Condition: MakesNetwork
    DependsOn: GatewayAttachment
    Properties: { RouteTableId: !Ref RouteTable, DestinationCidrBlock: 0.0.0.0/0, GatewayId: !Ref Gateway }

  SubnetRoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: MakesNetwork
    Properties: { SubnetId: !Ref Subnet, RouteTableId: !Ref RouteTable }

  SecondSubnetRoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: MakesSecondSubnet
    Properties: { SubnetId: !Ref SecondSubnet, RouteTableId: !Ref RouteTable }

  ThirdSubnetRoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: MakesThirdSubnet
    Properties: { SubnetId: !Ref ThirdSubnet, RouteTableId: !Ref RouteTable }

  S3Endpoint:
    Type: AWS::EC2::VPCEndpoint
    Condition: MakesNetwork
    Properties:
      VpcId: !Ref Vpc
      VpcEndpointType: Gateway
      ServiceName: !Sub com.amazonaws.${AWS::Region}.s3
      RouteTableIds: [!Ref RouteTable]

  # EMR adds the rules that its nodes need. Groups that it made itself would block the stack's removal.
  PrimaryGroup:
    Type: AWS::EC2::SecurityGroup
    Condition: ServesClusters
    Properties:
      GroupDescription: emr-etl primary node
      VpcId: !If [HasVpc, !Ref ExistingVpc, !Ref Vpc]
      Tags: [{ Key: for-use-with-amazon-emr-managed-policies, Value: 'true' }]

  WorkerGroup:
    Type: AWS::EC2::SecurityGroup
    Condition: ServesClusters
    Properties:
      GroupDescription: emr-etl core and task nodes
      VpcId: !If [HasVpc, !Ref ExistingVpc, !Ref Vpc]
      Tags: [{ Key: for-use-with-amazon-emr-managed-policies, Value: 'true' }]

  # How EMR reaches a private subnet. Port 9443 is for releases up to 7, and 443 for later ones.
  ServiceAccessGroup:
    Type: AWS::EC2::SecurityGroup
    Condition: IsPrivate
    Properties:
      GroupDescription: emr-etl service access
      VpcId: !Ref ExistingVpc
      SecurityGroupIngress:
        - { IpProtocol: tcp, FromPort: 9443, ToPort: 9443, SourceSecurityGroupId: !Ref PrimaryGroup }
        - { IpProtocol: tcp, FromPort: 443, ToPort: 443, CidrIp: !Ref PrivateVpcCidr }
        # The nodes may be in another of the VPC's ranges.
        - { IpProtocol: tcp, FromPort: 443, ToPort: 443, SourceSecurityGroupId: !Ref PrimaryGroup }
        - { IpProtocol: tcp, FromPort: 443, ToPort: 443, SourceSecurityGroupId: !Ref WorkerGroup }
      Tags: [{ Key: for-use-with-amazon-emr-managed-policies, Value: 'true' }]

  # An account can have only one, so other roles may have come to use it.
  GitHubProvider:
    Type: AWS::IAM::OIDCProvider
    Condition: MakesProvider
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties: { Url: 'https://token.actions.githubusercontent.com', ClientIdList: [sts.amazonaws.com] }

  GitHubRole:
    Type: AWS::IAM::Role
    Condition: HasGitHub
    Properties:
      MaxSessionDuration: 21600
      ManagedPolicyArns: !If [ServesServerless, [!Ref DriverPolicy, !Ref ServerlessPolicy], [!Ref DriverPolicy]]
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: sts:AssumeRoleWithWebIdentity
            Principal:
              Federated: !If
                - MakesProvider
                - !Ref GitHubProvider
                - !Sub arn:${AWS::Partition}:iam::${AWS::AccountId}:oidc-provider/token.actions.githubusercontent.com
            Condition:
              StringEquals: { token.actions.githubusercontent.com:aud: sts.amazonaws.com }
              StringLike:
                token.actions.githubusercontent.com:sub: !If
                  - HasGitHubIds
                  - !Sub repo:${GitHubOwner}@${GitHubOwnerId}/${GitHubRepository}@${GitHubRepositoryId}:ref:refs/heads/${GitHubBranch}
                  # Names alone do not tell which of the two forms GitHub sends.
                  - - !Sub repo:${GitHubOwner}/${GitHubRepository}:ref:refs/heads/${GitHubBranch}
                    - !Sub repo:${GitHubOwner}@*/${GitHubRepository}@*:ref:refs/heads/${GitHubBranch}

Outputs:
  ServiceRole:
    Condition: ServesClusters
    Description: SERVICE_ROLE in dl.cfg
    Value: !Ref ServiceRole
  InstanceProfile:
    Condition: ServesClusters
    Description: INSTANCE_PROFILE in dl.cfg
    Value: !Ref InstanceProfile
  SubnetId:
    Condition: ServesClusters
    Description: SUBNET_ID in dl.cfg
    Value: !If [MakesNetwork, !Ref Subnet, !Ref ExistingSubnet]
  SecondSubnetId:
    Condition: MakesSecondSubnet
    Description: Also for SUBNET_ID
    Value: !Ref SecondSubnet
  ThirdSubnetId:
    Condition: MakesThirdSubnet
    Description: Also for SUBNET_ID
    Value: !Ref ThirdSubnet
  Vpc:
    Condition: MakesNetwork
    Description: The network that this stack made
    Value: !Ref Vpc
  SecurityGroups:
    Condition: ServesClusters
    Description: SECURITY_GROUPS in dl.cfg
    Value: !Sub ${PrimaryGroup},${WorkerGroup}
  ServiceAccessGroup:
    Condition: IsPrivate
    Description: SERVICE_ACCESS_GROUP in dl.cfg
    Value: !Ref ServiceAccessGroup
  JobRole:
    Condition: ServesServerless
    Description: JOB_ROLE in dl.cfg
    Value: !GetAtt InstanceRole.Arn
  DriverPolicy:
    Description: Attach this to whoever runs emr-etl
    Value: !Ref DriverPolicy
  ServerlessPolicy:
    Condition: ServesServerless
    Description: Attach this too, to whoever runs emr-etl on EMR Serverless
    Value: !Ref ServerlessPolicy
  SecondSourcePolicy:
    Condition: HasSecondSources
    Description: Attach this too, to whoever runs emr-etl
    Value: !Ref SecondSourcePolicy
  ThirdSourcePolicy:
    Condition: HasThirdSources
    Description: Attach this too, to whoever runs emr-etl
    Value: !Ref ThirdSourcePolicy
  TablePolicy:
    Condition: HasTableFiles
    Description: Attach this too, to whoever runs emr-etl
    Value: !Ref TablePolicy
  ReaderPolicy:
    Description: Attach this to whoever only reads the tables
    Value: !Ref ReaderPolicy
  GitHubRole:
    Condition: HasGitHub
    Description: The role that the workflow assumes
    Value: !GetAtt GitHubRole.Arn
