//! What every table and every bucket must do. `other_servers.rs` holds more of them to it.

use std::time::Duration;

use contesta_core::id::{CaseId, EvidenceId};
use contesta_local::{BUCKET, TABLE};
use contesta_store::{
    Bucket, Download, DynamoDbTable, Error, Expect, Item, Key, ObjectKey, Query, S3Bucket, Table,
    Write, schema,
};
use futures::{StreamExt, TryStreamExt, stream};
use serde_json::{Value, json};

use crate::support::{
    Desk,
    memory::{MemoryBucket, MemoryTable},
};

fn item(fields: Value) -> Item {
    serde_json::from_value(fields).unwrap()
}

fn key(sort: &str) -> Key {
    Key::new("contract", sort)
}

fn put(sort: &str, revision: &str, expect: Expect) -> Write {
    let fields = json!({
        "pk": "contract", "sk": sort, "revision": revision, "format": 1, "list_pk": "contracts", "list_sk": revision,
        "status": {"empty": "", "none": null, "list": [1, "ação", true]},
    });
    Write::Put { key: key(sort), item: item(fields), expect }
}

pub(crate) async fn check_table(table: &dyn Table) {
    let conflicts = async |writes| match table.write(writes).await {
        Err(Error::Conflict) => true,
        result => result.map(|()| false).unwrap(),
    };
    let (stored, revision) = (
        async |sort| table.get(&key(sort)).await.unwrap(),
        |name: &str| Expect::Revision(name.into()),
    );
    assert!(!conflicts(vec![put("a", "r3", Expect::Absent)]).await);
    assert_eq!(
        stored("a").await.unwrap()["status"],
        json!({"empty": "", "none": null, "list": [1, "ação", true]})
    );
    assert!(!conflicts(vec![put("a", "r3", Expect::Absent)]).await, "a repeat is no conflict");
    assert!(conflicts(vec![put("a", "r4", Expect::Absent)]).await);
    assert!(conflicts(vec![put("b", "r2", Expect::Absent), put("a", "r4", revision("r0"))]).await);
    assert_eq!(stored("b").await, None, "a transaction is all or nothing");
    assert!(
        !conflicts(vec![
            put("b", "r2", Expect::Absent),
            put("a", "r4", revision("r3")),
            put("c", "r1", Expect::Any)
        ])
        .await
    );

    let sorts = async |index, partition: &str, limit| {
        let query =
            Query { index, partition: partition.into(), range: ("a".into(), "z".into()), limit };
        let rows = table.query(&query).await.unwrap();
        (rows.items.iter().map(|item| item["sk"].as_str().unwrap()).collect::<String>(), rows.more)
    };
    assert_eq!(sorts(None, "contract", 2).await, ("ab".into(), true));
    assert_eq!(sorts(Some(schema::INDEXES[0]), "contracts", 9).await, ("cba".into(), false));

    let merge = |sort, format: u8| Write::Merge {
        key: key(sort),
        attributes: item(json!({"format": format})),
        increments: item(json!({"count": -2})),
    };
    assert!(
        !conflicts(vec![merge("a", 1), merge("d", 1)]).await
            && !conflicts(vec![merge("a", 99)]).await
    );
    let merged = stored("a").await.unwrap();
    assert_eq!((&merged["count"], &merged["revision"]), (&json!(-4), &json!("r4")));
    assert!(
        conflicts(vec![merge("a", 1)]).await && conflicts(vec![put("a", "r5", Expect::Any)]).await,
        "a newer format is left alone"
    );

    let delete = |revision: &str| vec![Write::Delete { key: key("b"), revision: revision.into() }];
    assert_eq!(
        [
            conflicts(delete("r0")).await,
            conflicts(delete("r2")).await,
            conflicts(delete("r2")).await
        ],
        [true, false, true]
    );
}

pub(crate) async fn check_bucket(bucket: &dyn Bucket) {
    let case = CaseId::derive(&["contract"]);
    let (small, large) = (ObjectKey::content(&case, "small"), ObjectKey::content(&case, "large"));
    assert_eq!(bucket.get(&small, 9).await.unwrap(), None);
    bucket.put(&small, "nota".into()).await.unwrap();
    assert_eq!(bucket.get(&small, 4).await.unwrap().unwrap(), "nota");
    assert!(matches!(bucket.get(&small, 3).await, Err(Error::ObjectTooLarge { size: 4 })));

    // More than one part.
    let chunks = (0..9).map(|number| vec![number; 1 << 20]);
    bucket
        .put_chunks(&large, stream::iter(chunks.clone()).map(|chunk| Ok(chunk.into())).boxed())
        .await
        .unwrap();
    let read: Vec<_> =
        bucket.get_chunks(&large).await.unwrap().unwrap().try_collect().await.unwrap();
    assert!(read.concat() == chunks.collect::<Vec<_>>().concat());

    for _ in 0..2 {
        bucket.delete(&large).await.unwrap();
    }
    assert_eq!(bucket.list(&ObjectKey::content(&case, "")).await.unwrap(), [small]);
}

/// For a server that checks signatures.
pub(crate) async fn check_presigning(bucket: &dyn Bucket) {
    let (http, minute) =
        (reqwest::Client::builder().no_proxy().build().unwrap(), Duration::from_secs(60));
    let key = ObjectKey::upload(&CaseId::derive(&["contract"]), &EvidenceId::derive(&["file"]));
    let url = bucket.presign_upload(&key, 4, minute).await.unwrap().url;
    let status = async |url: &str, body: &'static str| {
        http.put(url).body(body).send().await.unwrap().status()
    };
    assert_eq!(status(&url, "too long").await, 403);
    assert_eq!(status(&url.replace("uploads/", "cases/"), "nota").await, 403);
    assert_eq!(bucket.get(&key, 9).await.unwrap(), None);
    assert_eq!(status(&url, "nota").await, 200);

    let download = Download { file_name: "nota fiscal nº 1.pdf", content_type: "application/pdf" };
    let answer = http
        .get(bucket.presign_download(&key, download, minute).await.unwrap())
        .send()
        .await
        .unwrap();
    assert_eq!(
        answer.headers()["content-disposition"],
        "attachment; filename*=UTF-8''nota%20fiscal%20n%C2%BA%201.pdf"
    );
    assert_eq!(answer.text().await.unwrap(), "nota");
}

#[tokio::test]
async fn the_stores_in_memory_keep_the_contract() {
    check_table(&MemoryTable::default()).await;
    check_bucket(&MemoryBucket::default()).await;
}

#[tokio::test]
async fn the_embedded_stores_keep_the_contract() {
    let desk = Desk::open().await.with_ports().await;
    check_table(&DynamoDbTable::new(desk.server.aws.dynamodb(), TABLE)).await;
    check_bucket(&S3Bucket::new(desk.server.aws.s3(), BUCKET)).await;
    check_presigning(&S3Bucket::new(desk.ports.as_ref().unwrap().s3(), BUCKET)).await;
}
