//! The bucket's lifecycle rules, as the template has them, for the files in the data folder.

use std::{
    fs, io,
    path::{Path, PathBuf},
    time::Duration,
};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use crate::BUCKET;

const DAYS_KEPT: [(&str, u32); 5] =
    [("reports/downloads", 1), ("uploads", 7), ("previews", 7), ("sheets", 90), ("inbox", 30)];
const DAY: Duration = Duration::from_secs(86_400);
const APPLIED_EVERY: Duration = Duration::from_secs(3600);

pub(crate) async fn apply(root: PathBuf) {
    if let Ok(Err(error)) = tokio::task::spawn_blocking(move || expire(&root)).await {
        tracing::warn!(%error, "expired files were not deleted");
    }
}

pub(crate) async fn keep_applying(root: PathBuf) {
    loop {
        tokio::time::sleep(APPLIED_EVERY).await;
        apply(root.clone()).await;
    }
}

fn expire(root: &Path) -> io::Result<()> {
    for (folder, days) in DAYS_KEPT {
        let folder = root.join(BUCKET).join(folder);
        if folder.exists() {
            remove_older(&folder, DAY * days)?;
        }
    }
    for entry in fs::read_dir(root)? {
        let (name, path) = entry.map(|entry| (entry.file_name(), entry.path()))?;
        let name = name.to_string_lossy();
        let is_stale = match key_described_by(&name) {
            // Its name holds the key, which for the inbox is a file's own name.
            Some(key) => !root.join(BUCKET).join(key).exists() && is_older(&path, APPLIED_EVERY),
            None => name.starts_with(".upload") && is_older(&path, DAY),
        };
        if is_stale {
            remove(&path)?;
        }
    }
    Ok(())
}

/// The embedded S3 keeps each object's metadata in files beside the bucket, and never deletes them.
fn key_described_by(name: &str) -> Option<String> {
    let (encoded, _) = name.strip_prefix(".bucket-")?.split_once(".object-")?.1.split_once('.')?;
    String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(encoded).ok()?).ok()
}

fn remove_older(folder: &Path, age: Duration) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            remove_older(&path, age)?;
        } else if is_older(&path, age) {
            remove(&path)?;
        }
    }
    Ok(())
}

fn is_older(path: &Path, age: Duration) -> bool {
    let written = fs::metadata(path).and_then(|metadata| metadata.modified());
    written.is_ok_and(|at| at.elapsed().is_ok_and(|elapsed| elapsed > age))
}

fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}
