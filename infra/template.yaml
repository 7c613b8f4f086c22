AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Contesta, the dispute desk for Mercado Libre claims and card chargebacks.

Parameters:
  MercadoLibreClientId:
    Type: String
    Default: ""
    Description: The Mercado Libre application's id. Leave it empty to handle only chargebacks.
  MercadoLibreClientSecret:
    Type: String
    Default: ""
    NoEcho: true
    Description: The application's secret. It is kept in Secrets Manager. With no id, it is ignored.
  ReminderEmail:
    Type: String
    Default: ""
    Description: Who is reminded of deadlines.
  ReminderLanguage:
    Type: String
    Default: pt
    AllowedValues: [pt, es, en]
  AlarmEmail:
    Type: String
    Default: ""
    Description: Who is told of alarms.
  Architecture:
    Type: String
    Default: x86_64
    AllowedValues: [x86_64, arm64]
    Description: Give every `sam build` the same value, or no function will start.
  MaxMemory:
    Type: Number
    Default: 3008
    AllowedValues: [512, 3008]
    Description: In MB. Choose 512 if a new account refuses more. Packing is then slower, and takes at most 112 MB of files.
  Workers:
    Type: Number
    Default: 20
    MinValue: 2
    MaxValue: 1000
    Description: Jobs that run at once, from each of the three queues.
  UseEventBus:
    Type: String
    Default: "true"
    AllowedValues: ["false", "true"]
    Description: Put events on an EventBridge bus. Without it, a case costs less.
  UseDashboard:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Draw the alarms' metrics on a CloudWatch dashboard. USD 3 a month, past the three that are free.
  MonthlyBudget:
    Type: Number
    Default: 0
    MinValue: 0
    Description: In USD, for the whole AWS account. AlarmEmail hears when 80% is spent, or more than all is forecast. 0 is none.
  RequestsPerSecond:
    Type: Number
    Default: 200
    MinValue: 10
    Description: For each route. Past it, API Gateway answers 429.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [7, 14, 30, 90, 180, 365]
  FixedAddress:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Call providers from one IP address, for Braspag's allow-list. From USD 36.50 a month.
  DomainName:
    Type: String
    Default: ""
    Description: Such as disputas.example.com. It needs CertificateArn.
  CertificateArn:
    Type: String
    Default: ""
    Description: An ACM certificate for DomainName, in this region.
  RestoredTable:
    Type: String
    Default: ""
    Description: After a restore, the table to use in place of the stack's own.
  RestoredTableStream:
    Type: String
    Default: ""
    Description: The ARN of that table's stream.
  Restart:
    Type: Number
    Default: 0
    Description: Functions read their secrets as they start. Change this to restart them.

Rules:
  MercadoLibreNeedsBoth:
    RuleCondition: !Not [!Equals [!Ref MercadoLibreClientId, ""]]
    Assertions:
      - Assert: !Not [!Contains [["", none], !Ref MercadoLibreClientSecret]]
        AssertDescription: MercadoLibreClientId needs MercadoLibreClientSecret. Give both with --parameter-overrides.
  RestoredTableNeedsStream:
    RuleCondition: !Not [!Equals [!Ref RestoredTable, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref RestoredTableStream, ""]]
        AssertDescription: RestoredTable needs RestoredTableStream.
  BudgetNeedsEmail:
    RuleCondition: !Not [!Equals [!Ref MonthlyBudget, "0"]]
    Assertions:
      - Assert: !Not [!Equals [!Ref AlarmEmail, ""]]
        AssertDescription: MonthlyBudget needs AlarmEmail.
  DomainNeedsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn.

Conditions:
  HasMercadoLibre: !And [!Not [!Equals [!Ref MercadoLibreClientId, ""]], !Not [!Equals [!Ref MercadoLibreClientSecret, ""]]]
  HasReminderEmail: !Not [!Equals [!Ref ReminderEmail, ""]]
  HasFixedAddress: !Equals [!Ref FixedAddress, "true"]
  HasDomain: !And [!Not [!Equals [!Ref DomainName, ""]], !Not [!Equals [!Ref CertificateArn, ""]]]
  HasBus: !Equals [!Ref UseEventBus, "true"]
  IsSmall: !Equals [!Ref MaxMemory, "512"]
  IsRestored: !Not [!Equals [!Ref RestoredTableStream, ""]]

Globals:
  Function:
    # The whole workspace, so that every function shares one build of the dependencies.
    CodeUri: ..
    Runtime: provided.al2023
    Handler: bootstrap
    Description: !Sub Contesta, start ${Restart}
    Architectures: [!Ref Architecture]
    LoggingConfig: {LogGroup: !Ref FunctionLogs}
    Environment:
      Variables:
        CONTESTA_TABLE: !If [IsRestored, !Ref RestoredTable, !Ref Table]

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: list_pk, AttributeType: S}
        - {AttributeName: list_sk, AttributeType: S}
        - {AttributeName: owner_pk, AttributeType: S}
        - {AttributeName: owner_sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      GlobalSecondaryIndexes:
        - IndexName: by_list
          KeySchema:
            - {AttributeName: list_pk, KeyType: HASH}
            - {AttributeName: list_sk, KeyType: RANGE}
          Projection: {ProjectionType: ALL}
        - IndexName: by_owner
          KeySchema:
            - {AttributeName: owner_pk, KeyType: HASH}
            - {AttributeName: owner_sk, KeyType: RANGE}
          Projection: {ProjectionType: ALL}
      TimeToLiveSpecification: {AttributeName: ttl, Enabled: true}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      # Still encrypted, with a key that DynamoDB owns. One in KMS is fetched anew after five idle minutes.
      SSESpecification: {SSEEnabled: false}

  # Functions spell its name out. A reference would be circular, since the bucket calls a function.
  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketName: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
      BucketEncryption:
        ServerSideEncryptionConfiguration: [{ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}}]
      VersioningConfiguration: {Status: Enabled}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      CorsConfiguration:
        CorsRules:
          - AllowedMethods: [PUT]
            AllowedHeaders: [content-type]
            AllowedOrigins:
              - !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${HttpApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
      LifecycleConfiguration:
        Rules:
          - {Id: abandoned-uploads, Status: Enabled, Prefix: uploads/, ExpirationInDays: 7}
          - {Id: previews, Status: Enabled, Prefix: previews/, ExpirationInDays: 7}
          # As long as a sheet's results are kept, since they list the rows that were never sent.
          - {Id: sheets, Status: Enabled, Prefix: sheets/, ExpirationInDays: 90}
          - {Id: inbox, Status: Enabled, Prefix: inbox/, ExpirationInDays: 30}
          - {Id: report-downloads, Status: Enabled, Prefix: reports/downloads/, ExpirationInDays: 1}
          - {Id: old-reports, Status: Enabled, Prefix: reports/, NoncurrentVersionExpiration: {NoncurrentDays: 1}}
          # As long as the table can be wound back. After it, an erased file is gone for good.
          - Id: deleted-versions
            Status: Enabled
            NoncurrentVersionExpiration: {NoncurrentDays: 35}
            ExpiredObjectDeleteMarker: true
            AbortIncompleteMultipartUpload: {DaysAfterInitiation: 1}

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt Bucket.Arn, !Sub "${Bucket.Arn}/*"]
            Condition: {Bool: {aws:SecureTransport: "false"}}

  AdminKey:
    Type: AWS::SecretsManager::Secret
    Properties:
      Description: Contesta's first API key, with the admin role.
      GenerateSecretString: {PasswordLength: 48, ExcludePunctuation: true}

  # Without it, the tokens in the retained table could not be read again.
  EncryptionKey:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Description: Encrypts the provider credentials in Contesta's table.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  MercadoLibreSecret:
    Type: AWS::SecretsManager::Secret
    Condition: HasMercadoLibre
    Properties:
      Description: The secret of Contesta's Mercado Libre application.
      SecretString: !Ref MercadoLibreClientSecret

  HttpApi:
    Type: AWS::Serverless::HttpApi
    Properties:
      DefaultRouteSettings: {ThrottlingRateLimit: !Ref RequestsPerSecond, ThrottlingBurstLimit: 500}
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        # The route's pattern and never the path, since a webhook's path holds its secret.
        Format: >-
          {"request":"$context.requestId","time":"$context.requestTime","ip":"$context.identity.sourceIp",
          "route":"$context.routeKey","status":$context.status,"milliseconds":$context.responseLatency}

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations: [{CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}]

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties: {ApiId: !Ref HttpApi, DomainName: !Ref Domain, Stage: !Ref HttpApi.Stage}

  Bus:
    Type: AWS::Events::EventBus
    Condition: HasBus
    Properties:
      Name: !Sub contesta-${AWS::StackName}

  Reminders:
    Type: AWS::SNS::Topic
    Properties:
      DisplayName: Contesta
      Subscription: !If [HasReminderEmail, [{Protocol: email, Endpoint: !Ref ReminderEmail}], !Ref AWS::NoValue]

  # A message is a job's id. The job itself is in the table, and the sweep makes up for a lost message.
  JobQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      SqsManagedSseEnabled: true
      VisibilityTimeout: 960
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 5}

  # Polls, and other reads of an acquirer or a source, which may hang.
  ReadQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      SqsManagedSseEnabled: true
      VisibilityTimeout: 960
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 5}

  # Posts to the seller's own endpoints, which may hang.
  PostQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      SqsManagedSseEnabled: true
      VisibilityTimeout: 960
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 5}

  # What the stream or a queue gave up on.
  DeadLetters:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties: {SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600}

  FunctionLogs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  AccessLogs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  Monitoring:
    Type: AWS::Serverless::Application
    Properties:
      Location: monitoring.yaml
      Parameters:
        Name: !Ref AWS::StackName
        AlarmEmail: !Ref AlarmEmail
        AccessLogs: !Ref AccessLogs
        FunctionLogs: !Ref FunctionLogs
        ReminderEmail: !Ref ReminderEmail
        UseDashboard: !Ref UseDashboard
        MonthlyBudget: !Ref MonthlyBudget
        Table: !If [IsRestored, !Ref RestoredTable, !Ref Table]
        JobQueue: !GetAtt JobQueue.QueueName
        ReadQueue: !GetAtt ReadQueue.QueueName
        DeadLetters: !GetAtt DeadLetters.QueueName
        SendReply: !Ref SendReply
        UploadEvidence: !Ref UploadEvidence
        Contest: !Ref Contest
        Api: !Ref Api
        Desk: !Ref Desk
        Forwarder: !Ref Forwarder
        Worker: !Ref Worker
        Sweep: !Ref Sweep

  Network:
    Type: AWS::Serverless::Application
    Condition: HasFixedAddress
    Properties:
      Location: network.yaml

  # The tests hold each role to the calls that its function makes: none missing, and no write to spare.
  WriteLogs:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [logs:CreateLogStream, logs:PutLogEvents]
            Resource:
              - !GetAtt FunctionLogs.Arn

  RequestJobs:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:UpdateItem]
            Resource:
              - !Sub ["arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${Name}", {Name: !If [IsRestored, !Ref RestoredTable, !Ref Table]}]

  ReadTable:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:Query]
            Resource:
              - !Sub ["arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${Name}", {Name: !If [IsRestored, !Ref RestoredTable, !Ref Table]}]
              - !Sub ["arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${Name}/index/*", {Name: !If [IsRestored, !Ref RestoredTable, !Ref Table]}]

  WakeJobs:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:PutItem]
            Resource:
              - !Sub ["arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${Name}", {Name: !If [IsRestored, !Ref RestoredTable, !Ref Table]}]

  WriteTable:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          # A transaction needs the permissions of its parts, and none of its own.
          - Effect: Allow
            Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
            Resource:
              - !Sub ["arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${Name}", {Name: !If [IsRestored, !Ref RestoredTable, !Ref Table]}]

  ListFiles:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          # Without it, S3 answers 403 rather than 404 for a missing object.
          - Effect: Allow
            Action: [s3:ListBucket]
            Resource:
              - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}

  ReadKeys:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [secretsmanager:GetSecretValue]
            Resource:
              - !Ref AdminKey
              - !Ref EncryptionKey

  ReadMercadoLibreSecret:
    Type: AWS::IAM::ManagedPolicy
    Condition: HasMercadoLibre
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [secretsmanager:GetSecretValue]
            Resource:
              - !Ref MercadoLibreSecret

  # Lambda uses these to join the network. The functions' own code may not.
  # It needs them to leave it too, which is after FixedAddress has been turned off.
  JoinNetwork:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action:
              - ec2:AssignPrivateIpAddresses
              - ec2:CreateNetworkInterface
              - ec2:DeleteNetworkInterface
              - ec2:DescribeNetworkInterfaces
              - ec2:DescribeSubnets
              - ec2:UnassignPrivateIpAddresses
            Resource: "*"
            Condition: {"Null": {lambda:SourceFunctionArn: "true"}}

  # Mercado Libre's webhook. The memory is for the processor that comes with it, as a cold start has 500 ms.
  MessageReceived:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: message-received}}
    Properties:
      Role: !GetAtt MessageReceivedRole.Arn
      MemorySize: !If [IsSmall, 512, 1024]
      Timeout: 10
      Events:
        Notice: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/webhooks/mercado-libre/{secret}"}}
        # Otherwise nearly every notice of a small seller's meets a cold start.
        KeepWarm: {Type: Schedule, Properties: {Schedule: rate(4 minutes), Input: '{"keep_warm":true}'}}

  MessageReceivedRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref RequestJobs

  # Replies, and the other actions on a claim.
  SendReply:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: send-reply}}
    Properties:
      Role: !GetAtt SendReplyRole.Arn
      MemorySize: !If [IsSmall, 512, 2048]
      Timeout: 60
      Environment:
        Variables:
          CONTESTA_BUCKET: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
          CONTESTA_API_KEY_ARN: !Ref AdminKey
          CONTESTA_ENCRYPTION_KEY_ARN: !Ref EncryptionKey
          CONTESTA_NO_EVENT_BUS: !If [HasBus, "false", "true"]
          CONTESTA_MERCADO_LIBRE_CLIENT_ID: !Ref MercadoLibreClientId
          CONTESTA_MERCADO_LIBRE_CLIENT_SECRET_ARN: !If [HasMercadoLibre, !Ref MercadoLibreSecret, ""]
      Events:
        Reply: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/replies"}}
        Refund: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/refund"}}
        Offers: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/v1/cases/{id}/partial-refund/offers"}}
        PartialRefund: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/partial-refund"}}
        AllowReturn: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/allow-return"}}
        OpenDispute: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/open-dispute"}}
        ShippingEvidence: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/shipping-evidence"}}
        PromiseToShip: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/promise-to-ship"}}
        ReturnReview: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/return-review"}}

  SendReplyRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref ListFiles
        - !Ref ReadKeys
        - !If [HasMercadoLibre, !Ref ReadMercadoLibreSecret, !Ref AWS::NoValue]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:GetObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*
              - Effect: Allow
                Action: [s3:PutObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
              - Effect: Allow
                Action: [s3:DeleteObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*

  # Files in: by request, by presigned upload and by S3 event.
  UploadEvidence:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: upload-evidence}}
    Properties:
      Role: !GetAtt UploadEvidenceRole.Arn
      MemorySize: !If [IsSmall, 512, 2048]
      Timeout: 60
      Environment:
        Variables:
          CONTESTA_BUCKET: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
          CONTESTA_API_KEY_ARN: !Ref AdminKey
          CONTESTA_ENCRYPTION_KEY_ARN: !Ref EncryptionKey
          CONTESTA_NO_EVENT_BUS: !If [HasBus, "false", "true"]
          CONTESTA_MERCADO_LIBRE_CLIENT_ID: !Ref MercadoLibreClientId
          CONTESTA_MERCADO_LIBRE_CLIENT_SECRET_ARN: !If [HasMercadoLibre, !Ref MercadoLibreSecret, ""]
      Events:
        Direct: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/evidence"}}
        Document: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/documents"}}
        Presign: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/evidence/uploads"}}
        Complete: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/evidence/{evidence}/complete"}}
        Export: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/v1/cases/{id}/export"}}
        FetchInvoice: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/fetch-invoice"}}
        FetchHistory: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/fetch-delivery-history"}}
        Uploaded:
          Type: S3
          Properties:
            Bucket: !Ref Bucket
            Events: s3:ObjectCreated:*
            Filter: {S3Key: {Rules: [{Name: prefix, Value: uploads/}]}}
        PutInInbox:
          Type: S3
          Properties:
            Bucket: !Ref Bucket
            Events: s3:ObjectCreated:*
            Filter: {S3Key: {Rules: [{Name: prefix, Value: inbox/}]}}

  UploadEvidenceRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref ListFiles
        - !Ref ReadKeys
        - !If [HasMercadoLibre, !Ref ReadMercadoLibreSecret, !Ref AWS::NoValue]
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:GetObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/previews/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*
              - Effect: Allow
                Action: [s3:PutObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/documents/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/previews/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*
              - Effect: Allow
                Action: [s3:DeleteObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*

  # Chargeback webhooks in, antifraud feedback out.
  ChargebackNotify:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: chargeback-notify}}
    Properties:
      Role: !GetAtt ChargebackNotifyRole.Arn
      MemorySize: !If [IsSmall, 512, 1769]
      Timeout: 60
      VpcConfig: !If
        - HasFixedAddress
        - {SubnetIds: [!GetAtt Network.Outputs.Subnet], SecurityGroupIds: [!GetAtt Network.Outputs.SecurityGroup]}
        - !Ref AWS::NoValue
      Environment:
        Variables:
          CONTESTA_BUCKET: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
          CONTESTA_API_KEY_ARN: !Ref AdminKey
          CONTESTA_ENCRYPTION_KEY_ARN: !Ref EncryptionKey
          CONTESTA_NO_EVENT_BUS: !If [HasBus, "false", "true"]
      Events:
        Notice: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/webhooks/braspag/{account}/{secret}"}}
        Feedback: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/accounts/{id}/feedback"}}
        SheetUpload: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/accounts/{id}/feedback/uploads"}}
        NoticeByHeader: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/webhooks/braspag/{account}"}}
        CieloNotice: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/webhooks/cielo/{account}/{secret}"}}
        # In a network, a function that has idled for 14 days fails its next call.
        KeepActive: {Type: Schedule, Properties: {Schedule: rate(1 day), Input: '{"keep_warm":true}', State: !If [HasFixedAddress, ENABLED, DISABLED]}}

  ChargebackNotifyRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref ListFiles
        - !Ref ReadKeys
        - !Ref JoinNetwork
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:GetObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/sheets/*
              - Effect: Allow
                Action: [s3:PutObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/sheets/*

  # Contests or accepts a chargeback.
  Contest:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: contest}}
    Properties:
      Role: !GetAtt ContestRole.Arn
      MemorySize: !If [IsSmall, 512, 3008]
      Timeout: 60
      VpcConfig: !If
        - HasFixedAddress
        - {SubnetIds: [!GetAtt Network.Outputs.Subnet], SecurityGroupIds: [!GetAtt Network.Outputs.SecurityGroup]}
        - !Ref AWS::NoValue
      Environment:
        Variables:
          CONTESTA_BUCKET: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
          CONTESTA_API_KEY_ARN: !Ref AdminKey
          CONTESTA_ENCRYPTION_KEY_ARN: !Ref EncryptionKey
          CONTESTA_NO_EVENT_BUS: !If [HasBus, "false", "true"]
      Events:
        Contest: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/contest"}}
        Preview: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/contest/preview"}}
        PreviewFile: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/v1/cases/{id}/contest/preview/{sha256}"}}
        PreviewPage: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/v1/cases/{id}/contest/preview/{sha256}/pages/{page}"}}
        Accept: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: POST, Path: "/v1/cases/{id}/accept"}}
        KeepActive: {Type: Schedule, Properties: {Schedule: rate(1 day), Input: '{"keep_warm":true}', State: !If [HasFixedAddress, ENABLED, DISABLED]}}

  ContestRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref ListFiles
        - !Ref ReadKeys
        - !Ref JoinNetwork
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:GetObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/previews/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*
              - Effect: Allow
                Action: [s3:PutObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/previews/*
              - Effect: Allow
                Action: [s3:DeleteObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/previews/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*

  # The routes that no other function has.
  Api:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: api}}
    Properties:
      Role: !GetAtt ApiRole.Arn
      MemorySize: !If [IsSmall, 512, 1024]
      Timeout: 60
      VpcConfig: !If
        - HasFixedAddress
        - {SubnetIds: [!GetAtt Network.Outputs.Subnet], SecurityGroupIds: [!GetAtt Network.Outputs.SecurityGroup]}
        - !Ref AWS::NoValue
      Environment:
        Variables:
          CONTESTA_BUCKET: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
          CONTESTA_API_KEY_ARN: !Ref AdminKey
          CONTESTA_ENCRYPTION_KEY_ARN: !Ref EncryptionKey
          CONTESTA_NO_EVENT_BUS: !If [HasBus, "false", "true"]
          CONTESTA_MERCADO_LIBRE_CLIENT_ID: !Ref MercadoLibreClientId
          CONTESTA_MERCADO_LIBRE_CLIENT_SECRET_ARN: !If [HasMercadoLibre, !Ref MercadoLibreSecret, ""]
          CONTESTA_PUBLIC_URL: !If [HasDomain, !Sub "https://${DomainName}", ""]
      Events:
        Default: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi}}
        KeepActive: {Type: Schedule, Properties: {Schedule: rate(1 day), Input: '{"keep_warm":true}', State: !If [HasFixedAddress, ENABLED, DISABLED]}}

  ApiRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref ListFiles
        - !Ref ReadKeys
        - !If [HasMercadoLibre, !Ref ReadMercadoLibreSecret, !Ref AWS::NoValue]
        - !Ref JoinNetwork
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:GetObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/reports/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/sheets/*
              - Effect: Allow
                Action: [s3:PutObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/reports/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/sheets/*
              - Effect: Allow
                Action: [s3:DeleteObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/documents/*

  # The web pages.
  Desk:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: desk}}
    Properties:
      Role: !GetAtt DeskRole.Arn
      MemorySize: 512
      Timeout: 30
      Environment:
        Variables:
          CONTESTA_BUCKET: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
          CONTESTA_API_KEY_ARN: !Ref AdminKey
          CONTESTA_ENCRYPTION_KEY_ARN: !Ref EncryptionKey
          CONTESTA_NO_EVENT_BUS: !If [HasBus, "false", "true"]
          CONTESTA_PUBLIC_URL: !If [HasDomain, !Sub "https://${DomainName}", ""]
      Events:
        Inbox: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/"}}
        Case: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/cases/{id}"}}
        Returns: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/returns"}}
        Import: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/feedback"}}
        Results: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/feedback/{id}"}}
        Reports: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/reports"}}
        Automation: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/automation"}}
        Settings: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/settings"}}
        Assets: {Type: HttpApi, Properties: {ApiId: !Ref HttpApi, Method: GET, Path: "/desk/assets/{version}/{name}"}}

  DeskRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref ListFiles
        - !Ref ReadKeys
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:GetObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/reports/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/sheets/*

  # Passes each job that the table's stream announces to its queue.
  Forwarder:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: forwarder}}
    Properties:
      Role: !GetAtt ForwarderRole.Arn
      MemorySize: 128
      Timeout: 30
      Environment:
        Variables:
          CONTESTA_JOB_QUEUE: !Ref JobQueue
          CONTESTA_READ_QUEUE: !Ref ReadQueue
          CONTESTA_POST_QUEUE: !Ref PostQueue
      Events:
        Stream:
          Type: DynamoDB
          Properties:
            Stream: !If [IsRestored, !Ref RestoredTableStream, !GetAtt Table.StreamArn]
            StartingPosition: LATEST
            BatchSize: 100
            FunctionResponseTypes: [ReportBatchItemFailures]
            # The sweep brings back whatever is dropped here, so a bad record cannot hold a shard.
            MaximumRetryAttempts: 2
            MaximumRecordAgeInSeconds: 600
            DestinationConfig: {OnFailure: {Destination: !GetAtt DeadLetters.Arn}}
            FilterCriteria:
              Filters:
                - Pattern: '{"dynamodb":{"NewImage":{"item_type":{"S":["job"]},"state":{"S":["ready","imminent"]}}}}'

  ForwarderRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [dynamodb:DescribeStream, dynamodb:GetRecords, dynamodb:GetShardIterator]
                Resource:
                  - !If [IsRestored, !Ref RestoredTableStream, !GetAtt Table.StreamArn]
              - Effect: Allow
                Action: [dynamodb:ListStreams]
                Resource:
                  - "*"
              - Effect: Allow
                Action: [sqs:SendMessage]
                Resource:
                  - !GetAtt JobQueue.Arn
                  - !GetAtt ReadQueue.Arn
                  - !GetAtt PostQueue.Arn
                  - !GetAtt DeadLetters.Arn

  # Runs the jobs that the queues name. It mostly waits, and this size has one whole processor.
  Worker:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: worker}}
    Properties:
      Role: !GetAtt WorkerRole.Arn
      MemorySize: !If [IsSmall, 512, 1769]
      Timeout: 900
      VpcConfig: !If
        - HasFixedAddress
        - {SubnetIds: [!GetAtt Network.Outputs.Subnet], SecurityGroupIds: [!GetAtt Network.Outputs.SecurityGroup]}
        - !Ref AWS::NoValue
      Environment:
        Variables:
          CONTESTA_BUCKET: !Sub contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}
          CONTESTA_API_KEY_ARN: !Ref AdminKey
          CONTESTA_ENCRYPTION_KEY_ARN: !Ref EncryptionKey
          CONTESTA_NO_EVENT_BUS: !If [HasBus, "false", "true"]
          CONTESTA_MERCADO_LIBRE_CLIENT_ID: !Ref MercadoLibreClientId
          CONTESTA_MERCADO_LIBRE_CLIENT_SECRET_ARN: !If [HasMercadoLibre, !Ref MercadoLibreSecret, ""]
          CONTESTA_PUBLIC_URL: !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${HttpApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
          CONTESTA_EVENT_BUS: !If [HasBus, !Ref Bus, ""]
          CONTESTA_EMAIL_TOPIC: !Ref Reminders
          CONTESTA_EMAIL_LANGUAGE: !Ref ReminderLanguage
      Events:
        # One job to a process, so that a job which kills its process takes no other with it.
        Jobs:
          Type: SQS
          Properties:
            Queue: !GetAtt JobQueue.Arn
            BatchSize: 1
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: !Ref Workers}
        Reads:
          Type: SQS
          Properties:
            Queue: !GetAtt ReadQueue.Arn
            BatchSize: 1
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: !Ref Workers}
        Posts:
          Type: SQS
          Properties:
            Queue: !GetAtt PostQueue.Arn
            BatchSize: 1
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: !Ref Workers}

  WorkerRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref ListFiles
        - !Ref ReadKeys
        - !If [HasMercadoLibre, !Ref ReadMercadoLibreSecret, !Ref AWS::NoValue]
        - !Ref JoinNetwork
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:GetObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/reports/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/documents/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/inbox/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/sheets/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*
              - Effect: Allow
                Action: [s3:PutObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/reports/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
              - Effect: Allow
                Action: [s3:DeleteObject]
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/cases/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/inbox/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/previews/*
                  - !Sub arn:${AWS::Partition}:s3:::contesta-${AWS::AccountId}-${AWS::Region}-${AWS::StackName}/uploads/*
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes]
                Resource:
                  - !GetAtt JobQueue.Arn
                  - !GetAtt ReadQueue.Arn
                  - !GetAtt PostQueue.Arn
              - !If
                - HasBus
                - {Effect: Allow, Action: [events:PutEvents], Resource: [!GetAtt Bus.Arn]}
                - !Ref AWS::NoValue
              - Effect: Allow
                Action: [sns:Publish]
                Resource:
                  - !Ref Reminders

  # Wakes the jobs that are due, and reports the metrics.
  Sweep:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: sweep}}
    Properties:
      Role: !GetAtt SweepRole.Arn
      MemorySize: 128
      Timeout: 55
      Environment:
        Variables:
          CONTESTA_STACK: !Ref AWS::StackName
          CONTESTA_EMAIL_TOPIC: !Ref Reminders
          CONTESTA_REMINDER_EMAIL: !Ref ReminderEmail
      Events:
        EveryMinute: {Type: Schedule, Properties: {Schedule: rate(1 minute)}}

  SweepRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WakeJobs
      Policies:
        - PolicyName: own
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [sns:ListSubscriptionsByTopic]
                Resource:
                  - !Ref Reminders

Outputs:
  Url:
    Description: Open it in a browser for the desk, and set CONTESTA_URL to it for the command line.
    Value: !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${HttpApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
  AdminKeyCommand:
    Description: Run it to print the first key. Sign in with that, and set CONTESTA_API_KEY to it.
    Value: !Sub aws secretsmanager get-secret-value --region ${AWS::Region} --secret-id ${AdminKey} --query SecretString --output text
  MercadoLibreRedirectUri:
    Condition: HasMercadoLibre
    Description: Paste it as the redirect URI of the Mercado Libre application. Webhook URLs are under Settings in the desk.
    Value: !Sub
      - ${Url}/oauth/mercado-libre/callback
      - Url: !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${HttpApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
  OutboundAddress:
    Condition: HasFixedAddress
    Description: Give it to Braspag for its allow-list.
    Value: !GetAtt Network.Outputs.Address
  DomainTarget:
    Condition: HasDomain
    Description: Point a CNAME record for DomainName at it.
    Value: !GetAtt Domain.RegionalDomainName
  Dashboard:
    Description: The metrics and alarms.
    Value: !GetAtt Monitoring.Outputs.Dashboard
  EventBus:
    Condition: HasBus
    Description: Attach EventBridge rules to it. The source of its events is "contesta".
    Value: !Ref Bus
  ReminderTopic:
    Description: Subscribe more people to it.
    Value: !Ref Reminders
  TableName:
    Description: For backups. It is kept when the stack is deleted.
    Value: !If [IsRestored, !Ref RestoredTable, !Ref Table]
  BucketName:
    Description: Your systems can put evidence under inbox/CASE_ID/. It is kept when the stack is deleted.
    Value: !Ref Bucket
  EncryptionKeySecret:
    Description: Keep it with any backup of the table. It is kept when the stack is deleted.
    Value: !Ref EncryptionKey
  SendReplyFunction:
    Description: The target for plain events from EventBridge or Step Functions.
    Value: !GetAtt SendReply.Arn
  ContestFunction:
    Description: The target for plain events from EventBridge or Step Functions.
    Value: !GetAtt Contest.Arn
  ChargebackNotifyFunction:
    Description: The target for plain events from EventBridge or Step Functions.
    Value: !GetAtt ChargebackNotify.Arn
