//! [`Bucket`] on S3.

use std::time::Duration;

use async_trait::async_trait;
use aws_sdk_s3::{
    Client,
    operation::get_object::{GetObjectError, GetObjectOutput},
    presigning::PresigningConfig,
    types::{CompletedMultipartUpload, CompletedPart},
};
use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::{Bucket, Chunks, Download, Error, ObjectKey, PresignedUpload};

/// S3 wants 5 MiB in every part but the last.
const PART_BYTES: usize = 8 << 20;
const ESCAPED_IN_NAMES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

pub struct S3Bucket {
    client: Client,
    signer: Client,
    name: String,
}

impl S3Bucket {
    pub fn new(client: Client, name: impl Into<String>) -> Self {
        Self { signer: client.clone(), client, name: name.into() }
    }

    /// Signs URLs for another endpoint than the one we use, where callers reach the same bucket.
    #[must_use]
    pub fn signing_with(self, signer: Client) -> Self {
        Self { signer, ..self }
    }

    async fn object(&self, key: &ObjectKey) -> Result<Option<GetObjectOutput>, Error> {
        match self.client.get_object().bucket(&self.name).key(key.as_str()).send().await {
            Ok(object) => Ok(Some(object)),
            Err(error) if error.as_service_error().is_some_and(GetObjectError::is_no_such_key) => {
                Ok(None)
            }
            Err(error) => Err(Error::unavailable(error)),
        }
    }

    async fn put_parts(
        &self,
        key: &ObjectKey,
        upload: &str,
        mut part: Bytes,
        rest: &mut Chunks,
    ) -> Result<(), Error> {
        let mut parts = CompletedMultipartUpload::builder();
        let mut number = 0;
        while !part.is_empty() {
            number += 1;
            let request = self.client.upload_part().bucket(&self.name).key(key.as_str());
            let sent = request.upload_id(upload).part_number(number).body(part.into()).send().await;
            let tag = sent.map_err(Error::unavailable)?.e_tag;
            parts =
                parts.parts(CompletedPart::builder().part_number(number).set_e_tag(tag).build());
            part = next_part(rest).await?;
        }
        let request = self.client.complete_multipart_upload().bucket(&self.name).key(key.as_str());
        let completed = request.upload_id(upload).multipart_upload(parts.build()).send().await;
        completed.map(drop).map_err(Error::unavailable)
    }
}

/// Shorter than [`PART_BYTES`] only at the end.
async fn next_part(chunks: &mut Chunks) -> Result<Bytes, Error> {
    let mut part = Vec::new();
    while part.len() < PART_BYTES
        && let Some(chunk) = chunks.try_next().await?
    {
        part.extend_from_slice(&chunk);
    }
    Ok(part.into())
}

#[async_trait]
impl Bucket for S3Bucket {
    async fn put(&self, key: &ObjectKey, bytes: Bytes) -> Result<(), Error> {
        let request = self.client.put_object().bucket(&self.name).key(key.as_str());
        request.body(bytes.into()).send().await.map(drop).map_err(Error::unavailable)
    }

    async fn get(&self, key: &ObjectKey, max_bytes: u64) -> Result<Option<Bytes>, Error> {
        let Some(object) = self.object(key).await? else { return Ok(None) };
        let size = object.content_length.unwrap_or_default().unsigned_abs();
        if size > max_bytes {
            return Err(Error::ObjectTooLarge { size });
        }
        Ok(Some(object.body.collect().await.map_err(Error::unavailable)?.into_bytes()))
    }

    async fn put_chunks(&self, key: &ObjectKey, chunks: Chunks) -> Result<(), Error> {
        let mut chunks = chunks.fuse().boxed();
        let first = next_part(&mut chunks).await?;
        if first.len() < PART_BYTES {
            return self.put(key, first).await;
        }
        let request = self.client.create_multipart_upload().bucket(&self.name).key(key.as_str());
        let upload = request.send().await.map_err(Error::unavailable)?.upload_id;
        // The parts of an upload that fails are left to the bucket's lifecycle rule.
        self.put_parts(key, &upload.unwrap_or_default(), first, &mut chunks).await
    }

    async fn get_chunks(&self, key: &ObjectKey) -> Result<Option<Chunks>, Error> {
        let chunks = |object: GetObjectOutput| {
            stream::try_unfold(object.body, |mut body| async {
                let chunk = body.try_next().await.map_err(Error::unavailable)?;
                Ok(chunk.map(|chunk| (chunk, body)))
            })
        };
        Ok(self.object(key).await?.map(|object| chunks(object).boxed()))
    }

    async fn delete(&self, key: &ObjectKey) -> Result<(), Error> {
        let request = self.client.delete_object().bucket(&self.name).key(key.as_str());
        request.send().await.map(drop).map_err(Error::unavailable)
    }

    async fn list(&self, folder: &ObjectKey) -> Result<Vec<ObjectKey>, Error> {
        let request = self.client.list_objects_v2().bucket(&self.name).prefix(folder.as_str());
        let pages =
            request.into_paginator().send().try_collect().await.map_err(Error::unavailable)?;
        let objects = pages.iter().flat_map(|page| page.contents());
        Ok(objects.filter_map(|object| folder.child(object.key()?)).collect())
    }

    async fn origin(&self) -> Result<String, Error> {
        let (key, download) = (
            ObjectKey::content(&contesta_core::id::CaseId::derive(&[]), "any"),
            Download { file_name: "any", content_type: "text/plain" },
        );
        let sample = self.presign_download(&key, download, Duration::from_secs(1)).await?;
        Ok(sample.split('/').take(3).collect::<Vec<_>>().join("/"))
    }

    async fn presign_upload(
        &self,
        key: &ObjectKey,
        size: u64,
        valid_for: Duration,
    ) -> Result<PresignedUpload, Error> {
        let signed = self
            .signer
            .put_object()
            .bucket(&self.name)
            .key(key.as_str())
            .content_length(size.try_into().unwrap_or(i64::MAX))
            .presigned(PresigningConfig::expires_in(valid_for).map_err(Error::unavailable)?)
            .await
            .map_err(Error::unavailable)?;
        let headers = signed.headers().map(|(name, value)| (name.to_owned(), value.to_owned()));
        Ok(PresignedUpload { url: signed.uri().to_owned(), headers: headers.collect() })
    }

    async fn presign_download(
        &self,
        key: &ObjectKey,
        download: Download<'_>,
        valid_for: Duration,
    ) -> Result<String, Error> {
        let name = utf8_percent_encode(download.file_name, ESCAPED_IN_NAMES);
        let signed = self
            .signer
            .get_object()
            .bucket(&self.name)
            .key(key.as_str())
            .response_content_disposition(format!("attachment; filename*=UTF-8''{name}"))
            .response_content_type(download.content_type)
            .presigned(PresigningConfig::expires_in(valid_for).map_err(Error::unavailable)?)
            .await
            .map_err(Error::unavailable)?;
        Ok(signed.uri().to_owned())
    }
}
