AWSTemplateFormatVersion: "2010-09-09"
Description: Contesta's alarms and dashboard. Each alarm has an entry in docs/operations.md.

Parameters:
  Name: {Type: String}
  AlarmEmail: {Type: String}
  AccessLogs: {Type: String}
  FunctionLogs: {Type: String}
  StreamFailures: {Type: String}

Conditions:
  HasEmail: !Not [!Equals [!Ref AlarmEmail, ""]]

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

  CasesNearDeadlineAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-CasesNearDeadline
      AlarmDescription: A case has under four hours left and no answer.
      Namespace: !Sub Contesta/${Name}
      MetricName: CasesNearDeadline
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: missing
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

  FailedJobsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-FailedJobs
      AlarmDescription: A job has been given up on.
      Namespace: !Sub Contesta/${Name}
      MetricName: FailedJobs
      Statistic: Maximum
      Period: 300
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

  StreamFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: !Sub ${Name}-StreamFailures
      AlarmDescription: The stream gave up on a record.
      Namespace: AWS/SQS
      MetricName: NumberOfMessagesSent
      Dimensions: [{Name: QueueName, Value: !Ref StreamFailures}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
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
              "${StreamFailuresAlarm.Arn}"]}},
            {"type": "metric", "width": 12, "height": 6, "properties": {"title": "Needs a person", "region": "${AWS::Region}", "stat": "Maximum",
              "metrics": [["Contesta/${Name}", "CasesNearDeadline"], ["Contesta/${Name}", "UnconfirmedActions"], ["Contesta/${Name}", "AccountsToReconnect"], ["Contesta/${Name}", "AccountsNotSyncing"]]}},
            {"type": "metric", "width": 12, "height": 6, "properties": {"title": "Oldest due job", "region": "${AWS::Region}", "stat": "Maximum",
              "metrics": [["Contesta/${Name}", "OldestDueJobSeconds"]]}},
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
    Value: !Sub https://${AWS::Region}.console.aws.amazon.com/cloudwatch/home?region=${AWS::Region}#dashboards/dashboard/${Dashboard}
