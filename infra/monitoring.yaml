AWSTemplateFormatVersion: "2010-09-09"
Description: Contesta's alarms and dashboard. Each alarm has an entry in docs/operations.md.

Parameters:
  Name: {Type: String}
  AlarmEmail: {Type: String}
  AccessLogs: {Type: String}
  FunctionLogs: {Type: String}
  ReminderEmail: {Type: String}
  UseDashboard: {Type: String}
  MonthlyBudget: {Type: Number}
  Table: {Type: String}
  JobQueue: {Type: String}
  ReadQueue: {Type: String}
  DeadLetters: {Type: String}
  SendReply: {Type: String}
  UploadEvidence: {Type: String}
  Contest: {Type: String}
  Api: {Type: String}
  Desk: {Type: String}
  Forwarder: {Type: String}
  Worker: {Type: String}
  Sweep: {Type: String}

Conditions:
  HasEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  HasReminderEmail: !Not [!Equals [!Ref ReminderEmail, ""]]
  HasDashboard: !Equals [!Ref UseDashboard, "true"]
  HasBudget: !Not [!Equals [!Ref MonthlyBudget, "0"]]

Resources:
  Alarms:
    Type: AWS::SNS::Topic
    Properties:
      DisplayName: Contesta alarms
      Subscription: !If [HasEmail, [{Protocol: email, Endpoint: !Ref AlarmEmail}], !Ref AWS::NoValue]

  # From the gateway's log, which also sees a function that crashed, timed out or was throttled.
  CountWebhookErrors:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref AccessLogs
      FilterPattern: '{ $.route = "POST /webhooks/*" && ($.status >= 500 || $.status = 429) }'
      MetricTransformations: [{MetricNamespace: !Sub "Contesta/${Name}", MetricName: WebhookErrors, MetricValue: "1"}]

  TimeMercadoLibreWebhooks:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref AccessLogs
      FilterPattern: '{ $.route = "POST /webhooks/mercado-libre/*" }'
      MetricTransformations: [{MetricNamespace: !Sub "Contesta/${Name}", MetricName: WebhookMilliseconds, MetricValue: $.milliseconds}]

  OldestDueJobSecondsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-OldestDueJobSeconds
      AlarmDescription: Work is overdue, or the sweep has stopped.
      Namespace: !Sub Contesta/${Name}
      MetricName: OldestDueJobSeconds
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 2
      ComparisonOperator: GreaterThanThreshold
      Threshold: 600
      TreatMissingData: breaching
      AlarmActions: [!Ref Alarms]

  # An alarm mails only when it changes state, and for an agency the count is never zero. So this is on
  # each rise, and again each hour, since one case may take another's place and the count stops at 100.
  CasesNearDeadlineAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-CasesNearDeadline
      AlarmDescription: A case has under four hours left and no answer.
      Metrics:
        - {Id: result, Expression: "IF(DIFF(near) > 0 OR (near > 0 AND MINUTE(near) < 5), 1, 0)"}
        - {Id: near, ReturnData: false, MetricStat: {Period: 300, Stat: Maximum, Metric: {Namespace: !Sub "Contesta/${Name}", MetricName: CasesNearDeadline}}}
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  UnconfirmedActionsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-UnconfirmedActions
      AlarmDescription: It is not known whether something reached a provider.
      Namespace: !Sub Contesta/${Name}
      MetricName: UnconfirmedActions
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: missing
      AlarmActions: [!Ref Alarms]

  AccountsToReconnectAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-AccountsToReconnect
      AlarmDescription: An account finds no new cases until it is connected again.
      Namespace: !Sub Contesta/${Name}
      MetricName: AccountsToReconnect
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: missing
      AlarmActions: [!Ref Alarms]

  AccountsNotSyncingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-AccountsNotSyncing
      AlarmDescription: For an hour, no poll of an account has finished with every case stored.
      Namespace: !Sub Contesta/${Name}
      MetricName: AccountsNotSyncing
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: missing
      AlarmActions: [!Ref Alarms]
      OKActions: [!Ref Alarms]

  # Likewise, and again each day. A job that belongs to no account has no other way to be told of.
  FailedJobsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-FailedJobs
      AlarmDescription: A job has been given up on.
      Metrics:
        - {Id: result, Expression: "IF(DIFF(failed) > 0 OR (failed > 0 AND HOUR(failed) == 12), 1, 0)"}
        - {Id: failed, ReturnData: false, MetricStat: {Period: 300, Stat: Maximum, Metric: {Namespace: !Sub "Contesta/${Name}", MetricName: FailedJobs}}}
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: missing
      AlarmActions: [!Ref Alarms]

  FailingEndpointsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-FailingEndpoints
      AlarmDescription: A webhook endpoint has taken no delivery for an hour.
      Namespace: !Sub Contesta/${Name}
      MetricName: FailingEndpoints
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: missing
      AlarmActions: [!Ref Alarms]

  WebhookErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-WebhookErrors
      AlarmDescription: A provider's notice was not stored.
      Namespace: !Sub Contesta/${Name}
      MetricName: WebhookErrors
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  WebhookMillisecondsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-WebhookMilliseconds
      AlarmDescription: Mercado Libre switches off a webhook that is slower than 500 ms.
      Namespace: !Sub Contesta/${Name}
      MetricName: WebhookMilliseconds
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 500
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  RemindersUnconfirmedAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: HasReminderEmail
    Properties:
      AlarmName: !Sub ${Name}-RemindersUnconfirmed
      AlarmDescription: Reminders reach nobody. ReminderEmail's subscription is not confirmed, or SNS refuses them.
      Namespace: !Sub Contesta/${Name}
      MetricName: RemindersUnconfirmed
      Statistic: Minimum
      Period: 300
      EvaluationPeriods: 3
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: breaching
      AlarmActions: [!Ref Alarms]

  BacklogSecondsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-BacklogSeconds
      AlarmDescription: Work has waited half an hour for its turn to call Mercado Libre.
      Namespace: !Sub Contesta/${Name}
      MetricName: BacklogSeconds
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 1800
      TreatMissingData: missing
      AlarmActions: [!Ref Alarms]

  # A message that is held back on purpose, for up to 15 minutes, may count as that old.
  QueueSecondsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-QueueSeconds
      AlarmDescription: The worker is not keeping up with its queues.
      Metrics:
        - {Id: result, Expression: "MAX(METRICS())"}
        - {Id: jobs, ReturnData: false, MetricStat: {Period: 300, Stat: Maximum, Metric: {Namespace: AWS/SQS, MetricName: ApproximateAgeOfOldestMessage, Dimensions: [{Name: QueueName, Value: !Ref JobQueue}]}}}
        - {Id: reads, ReturnData: false, MetricStat: {Period: 300, Stat: Maximum, Metric: {Namespace: AWS/SQS, MetricName: ApproximateAgeOfOldestMessage, Dimensions: [{Name: QueueName, Value: !Ref ReadQueue}]}}}
      EvaluationPeriods: 2
      ComparisonOperator: GreaterThanThreshold
      Threshold: 1200
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-DeadLetters
      AlarmDescription: The stream or a queue gave up on a message.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !Ref DeadLetters}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  # The two webhook functions have WebhookErrors. An alarm takes ten metrics at most.
  FunctionErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-FunctionErrors
      AlarmDescription: A function crashed, ran out of memory or time, or could not start.
      Metrics:
        - {Id: result, Expression: "SUM(METRICS())"}
        - {Id: sendReply, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref SendReply}]}}}
        - {Id: uploadEvidence, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref UploadEvidence}]}}}
        - {Id: contest, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Contest}]}}}
        - {Id: api, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Api}]}}}
        - {Id: desk, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Desk}]}}}
        - {Id: forwarder, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Forwarder}]}}}
        - {Id: worker, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Worker}]}}}
        - {Id: sweep, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Sweep}]}}}
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  # Of the whole account, whose functions all share one limit.
  FunctionThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-FunctionThrottles
      AlarmDescription: Lambda refused to start a function.
      Namespace: AWS/Lambda
      MetricName: Throttles
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  TableThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-TableThrottles
      AlarmDescription: DynamoDB refused reads or writes.
      Metrics:
        - {Id: result, Expression: "SUM(METRICS())"}
        - {Id: reads, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: ReadThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}
        - {Id: writes, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}
        - {Id: byList, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}, {Name: GlobalSecondaryIndexName, Value: by_list}]}}}
        - {Id: byOwner, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}, {Name: GlobalSecondaryIndexName, Value: by_owner}]}}}
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  Budget:
    Type: AWS::Budgets::Budget
    Condition: HasBudget
    Properties:
      Budget: {BudgetType: COST, TimeUnit: MONTHLY, BudgetLimit: {Amount: !Ref MonthlyBudget, Unit: USD}}
      NotificationsWithSubscribers:
        - Notification: {NotificationType: ACTUAL, ComparisonOperator: GREATER_THAN, Threshold: 80}
          Subscribers: [{SubscriptionType: EMAIL, Address: !Ref AlarmEmail}]
        - Notification: {NotificationType: FORECASTED, ComparisonOperator: GREATER_THAN, Threshold: 100}
          Subscribers: [{SubscriptionType: EMAIL, Address: !Ref AlarmEmail}]

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Condition: HasDashboard
    Properties:
      DashboardName: !Sub contesta-${Name}-${AWS::Region}
      DashboardBody: !Sub |
        {
          "widgets": [
            {"type": "alarm", "width": 24, "height": 3, "properties": {"title": "Alarms", "alarms": [
              "${OldestDueJobSecondsAlarm.Arn}",
              "${CasesNearDeadlineAlarm.Arn}",
              "${UnconfirmedActionsAlarm.Arn}",
              "${AccountsToReconnectAlarm.Arn}",
              "${AccountsNotSyncingAlarm.Arn}",
              "${FailedJobsAlarm.Arn}",
              "${FailingEndpointsAlarm.Arn}",
              "${WebhookErrorsAlarm.Arn}",
              "${WebhookMillisecondsAlarm.Arn}",
              "${BacklogSecondsAlarm.Arn}",
              "${QueueSecondsAlarm.Arn}",
              "${DeadLettersAlarm.Arn}",
              "${FunctionErrorsAlarm.Arn}",
              "${FunctionThrottlesAlarm.Arn}",
              "${TableThrottlesAlarm.Arn}"]}},
            {"type": "metric", "width": 12, "height": 6, "properties": {"title": "Needs a person", "region": "${AWS::Region}", "stat": "Maximum",
              "metrics": [["Contesta/${Name}", "CasesNearDeadline"], ["Contesta/${Name}", "UnconfirmedActions"], ["Contesta/${Name}", "AccountsToReconnect"], ["Contesta/${Name}", "AccountsNotSyncing"]]}},
            {"type": "metric", "width": 12, "height": 6, "properties": {"title": "Longest waits", "region": "${AWS::Region}", "stat": "Maximum",
              "metrics": [["Contesta/${Name}", "OldestDueJobSeconds"], ["Contesta/${Name}", "BacklogSeconds"]]}},
            {"type": "metric", "width": 12, "height": 6, "properties": {"title": "Failures", "region": "${AWS::Region}", "stat": "Maximum",
              "metrics": [["Contesta/${Name}", "FailedJobs"], ["Contesta/${Name}", "FailingEndpoints"], ["Contesta/${Name}", "WebhookErrors"]]}},
            {"type": "metric", "width": 12, "height": 6, "properties": {"title": "Mercado Libre's webhook", "region": "${AWS::Region}", "stat": "p99",
              "metrics": [["Contesta/${Name}", "WebhookMilliseconds"]]}},
            {"type": "log", "width": 24, "height": 8, "properties": {"title": "Errors", "region": "${AWS::Region}",
              "query": "SOURCE '${FunctionLogs}' | filter level = 'ERROR' | fields @timestamp, message, error | sort @timestamp desc | limit 50"}}
          ]
        }

Outputs:
  Dashboard:
    Value: !If
      - HasDashboard
      - !Sub https://${AWS::Region}.console.aws.amazon.com/cloudwatch/home?region=${AWS::Region}#dashboards/dashboard/${Dashboard}
      - !Sub https://${AWS::Region}.console.aws.amazon.com/cloudwatch/home?region=${AWS::Region}#alarmsV2:?search=${Name}-
