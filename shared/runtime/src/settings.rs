//! From variables to a working service.

use std::sync::Arc;

use aws_sdk_secretsmanager::error::ProvideErrorMetadata;
use contesta_mercado_libre::Application;
use contesta_service::{ProviderSettings, Providers, Records, Service, System, Vault};
use contesta_store::{DynamoDbTable, S3Bucket};
use secrecy::SecretString;

use crate::{Aws, BadConfiguration, Variables};

const CLIENT_ID: &str = "CONTESTA_MERCADO_LIBRE_CLIENT_ID";
const CLIENT_SECRET: &str = "CONTESTA_MERCADO_LIBRE_CLIENT_SECRET";

/// All that a function needs if it touches only the table.
pub struct RecordsSettings {
    aws: Aws,
    table: String,
}

pub struct ServiceSettings {
    records: RecordsSettings,
    bucket: String,
    api_key: Secret,
    encryption_key: Secret,
    mercado_libre: Option<(String, Secret)>,
    hosts: ProviderSettings,
    has_no_bus: bool,
    megabytes: Option<u64>,
}

/// A secret given as `NAME`, or as `NAME_ARN` to keep it out of the function's environment.
enum Secret {
    Given(SecretString),
    Kept { variable: String, arn: String },
}

impl RecordsSettings {
    pub fn read(variables: &mut Variables) -> Self {
        Self { aws: Aws::read(variables), table: variables.required("CONTESTA_TABLE") }
    }

    pub fn from_environment() -> Result<Self, BadConfiguration> {
        let mut variables = Variables::from_environment();
        let settings = Self::read(&mut variables);
        variables.finish(settings)
    }

    pub fn aws(&self) -> &Aws {
        &self.aws
    }

    pub fn connect(&self) -> Records {
        self.records_through(self.aws.dynamodb())
    }

    /// For a function that must answer within half a second.
    pub fn connect_in_a_hurry(&self) -> Records {
        self.records_through(self.aws.dynamodb_in_a_hurry())
    }

    fn records_through(&self, client: aws_sdk_dynamodb::Client) -> Records {
        let table = DynamoDbTable::new(client, &self.table);
        Records::new(Arc::new(table), Arc::new(System), Arc::new(System))
    }
}

impl ServiceSettings {
    pub fn read(variables: &mut Variables) -> Self {
        Self {
            records: RecordsSettings::read(variables),
            bucket: variables.required("CONTESTA_BUCKET"),
            api_key: Secret::read(variables, "CONTESTA_API_KEY"),
            encryption_key: Secret::read(variables, "CONTESTA_ENCRYPTION_KEY"),
            mercado_libre: variables
                .optional(CLIENT_ID)
                .map(|id| (id, Secret::read(variables, CLIENT_SECRET))),
            hosts: provider_hosts(variables),
            has_no_bus: variables.flag("CONTESTA_NO_EVENT_BUS"),
            megabytes: variables
                .optional("AWS_LAMBDA_FUNCTION_MEMORY_SIZE")
                .and_then(|size| size.parse().ok()),
        }
    }

    pub fn aws(&self) -> &Aws {
        &self.records.aws
    }

    pub async fn connect(self) -> Result<Service, BadConfiguration> {
        let aws = &self.records.aws;
        let secrets = aws.secrets_manager();
        let application = async {
            let Some((client_id, secret)) = self.mercado_libre else { return Ok(None) };
            Ok(Some(Application { client_id, client_secret: secret.fetch(&secrets).await? }))
        };
        let vault = async {
            let key = self.encryption_key.fetch(&secrets).await?;
            Vault::new(&key).map_err(|error| format!("CONTESTA_ENCRYPTION_KEY {error}"))
        };
        let (api_key, vault, mercado_libre) =
            match futures::join!(self.api_key.fetch(&secrets), vault, application) {
                (Ok(api_key), Ok(vault), Ok(application)) => (api_key, vault, application),
                (first, second, third) => {
                    return Err(BadConfiguration(
                        [first.err(), second.err(), third.err()].into_iter().flatten().collect(),
                    ));
                }
            };
        let providers = Providers::new(ProviderSettings { mercado_libre, ..self.hosts })
            .map_err(|error| BadConfiguration(vec![error.to_string()]))?;
        let bucket = Arc::new(S3Bucket::new(aws.s3(), self.bucket));
        let service = Service::new(self.records.connect(), bucket, providers, vault, &api_key)
            .within_memory(self.megabytes.unwrap_or(u64::MAX));
        Ok(if self.has_no_bus { service.knowing_of_no_bus() } else { service })
    }
}

impl Secret {
    fn read(variables: &mut Variables, name: &str) -> Self {
        let variable = format!("{name}_ARN");
        match variables.optional(&variable) {
            Some(arn) => Self::Kept { variable, arn },
            None => Self::Given(variables.required(name).into()),
        }
    }

    async fn fetch(self, secrets: &aws_sdk_secretsmanager::Client) -> Result<SecretString, String> {
        match self {
            Self::Given(secret) => Ok(secret),
            Self::Kept { variable, arn } => {
                match secrets.get_secret_value().secret_id(arn).send().await {
                    Ok(found) => found
                        .secret_string
                        .map(Into::into)
                        .ok_or(format!("{variable} names a secret with no text")),
                    Err(error) => Err(format!(
                        "{variable} cannot be read: {}",
                        error.code().unwrap_or("no answer")
                    )),
                }
            }
        }
    }
}

fn provider_hosts(variables: &mut Variables) -> ProviderSettings {
    ProviderSettings {
        mercado_libre: None,
        mercado_libre_api_url: variables.url("CONTESTA_MERCADO_LIBRE_API_URL"),
        braspag_auth_url: variables.url("CONTESTA_BRASPAG_AUTH_URL"),
        braspag_api_url: variables.url("CONTESTA_BRASPAG_API_URL"),
        cielo_auth_url: variables.url("CONTESTA_CIELO_AUTH_URL"),
        cielo_api_url: variables.url("CONTESTA_CIELO_API_URL"),
        cielo_authority: variables.file("CONTESTA_CIELO_CA_FILE"),
        sales_api_url: variables.url("CONTESTA_SALES_API_URL"),
        bling_api_url: variables.url("CONTESTA_BLING_API_URL"),
        allow_private_webhooks: variables.flag("CONTESTA_ALLOW_PRIVATE_WEBHOOKS"),
    }
}

/// The providers of a server that has no Secrets Manager.
pub fn local_provider_settings(variables: &mut Variables) -> ProviderSettings {
    let is_wanted = variables.optional(CLIENT_ID).or(variables.optional(CLIENT_SECRET)).is_some();
    let mercado_libre = is_wanted.then(|| Application {
        client_id: variables.required(CLIENT_ID),
        client_secret: variables.required(CLIENT_SECRET).into(),
    });
    ProviderSettings { mercado_libre, ..provider_hosts(variables) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_mistake_is_reported_at_once_by_name() {
        let given = [
            ("AWS_REGION", "sa-east-1"),
            (CLIENT_ID, "1"),
            ("CONTESTA_BRASPAG_API_URL", "braspag"),
        ];
        let mut variables = Variables::new(given.map(|(name, value)| (name.into(), value.into())));
        let settings = ServiceSettings::read(&mut variables);
        let report = variables.finish(settings).err().unwrap().to_string();
        for name in [
            "CONTESTA_TABLE",
            "CONTESTA_BUCKET",
            "CONTESTA_API_KEY",
            CLIENT_SECRET,
            "CONTESTA_BRASPAG_API_URL",
        ] {
            assert!(report.contains(name), "{name} is missing from: {report}");
        }
        assert!(!report.contains("AWS_REGION"));
    }
}
