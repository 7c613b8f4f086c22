//! The embedded DynamoDB, and the table in it.

use std::{path::Path, time::Duration};

use aws_sdk_dynamodb::{
    Client,
    error::BuildError,
    types::{
        AttributeDefinition, BillingMode, GlobalSecondaryIndex, KeySchemaElement, KeyType,
        Projection, ProjectionType, ScalarAttributeType, TimeToLiveSpecification, TimeToLiveStatus,
    },
};
use contesta_store::schema::{self, Index, KeyNames};
use tokio::task::JoinSet;

use crate::table_file::TableFile;

const EXPIRY_SWEEP_EVERY: Duration = Duration::from_secs(3600);

pub(crate) fn open(folder: &Path, tasks: &mut JoinSet<()>) -> anyhow::Result<TableFile> {
    let file = TableFile::open(folder)?;
    let database = file.database.clone();
    if let Err(error) = file.scrub_once() {
        tracing::warn!(%error, "erased cases may have left traces in the table's file");
    }
    // The embedded server deletes expired items only when told to.
    tasks.spawn(async move {
        loop {
            tokio::time::sleep(EXPIRY_SWEEP_EVERY).await;
            if let Err(error) = database.sweep_ttl() {
                tracing::warn!(%error, "expired items were not deleted");
            }
        }
    });
    Ok(file)
}

/// Makes the table as the template does, unless it is there.
pub async fn ensure_table(client: &Client, name: &str) -> anyhow::Result<()> {
    if !client.list_tables().send().await?.table_names().iter().any(|table| table == name) {
        let key_names =
            schema::INDEXES.map(|index| index.keys).into_iter().chain([schema::PRIMARY]);
        let attributes = key_names.flat_map(|keys| [keys.partition, keys.sort]).map(|name| {
            AttributeDefinition::builder()
                .attribute_name(name)
                .attribute_type(ScalarAttributeType::S)
                .build()
        });
        client
            .create_table()
            .table_name(name)
            .billing_mode(BillingMode::PayPerRequest)
            .set_attribute_definitions(Some(attributes.collect::<Result<_, _>>()?))
            .set_key_schema(Some(key_schema(schema::PRIMARY)?))
            .set_global_secondary_indexes(Some(
                schema::INDEXES.into_iter().map(index).collect::<Result<_, _>>()?,
            ))
            .send()
            .await?;
    }
    let expiry =
        client.describe_time_to_live().table_name(name).send().await?.time_to_live_description;
    if expiry.and_then(|expiry| expiry.time_to_live_status) != Some(TimeToLiveStatus::Enabled) {
        let expiry = TimeToLiveSpecification::builder()
            .attribute_name(schema::TIME_TO_LIVE)
            .enabled(true)
            .build()?;
        client
            .update_time_to_live()
            .table_name(name)
            .time_to_live_specification(expiry)
            .send()
            .await?;
    }
    Ok(())
}

fn key_schema(keys: KeyNames) -> Result<Vec<KeySchemaElement>, BuildError> {
    [(keys.partition, KeyType::Hash), (keys.sort, KeyType::Range)]
        .into_iter()
        .map(|(name, role)| KeySchemaElement::builder().attribute_name(name).key_type(role).build())
        .collect()
}

fn index(index: Index) -> Result<GlobalSecondaryIndex, BuildError> {
    GlobalSecondaryIndex::builder()
        .index_name(index.name)
        .set_key_schema(Some(key_schema(index.keys)?))
        .projection(Projection::builder().projection_type(ProjectionType::All).build())
        .build()
}
