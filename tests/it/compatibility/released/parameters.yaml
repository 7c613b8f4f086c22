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
