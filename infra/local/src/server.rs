//! A whole deployment on one port, kept in one folder.

use std::{
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
    sync::Arc,
};

use anyhow::{Context, bail};
use axum::{Router, serve::ListenerExt};
use contesta_runtime::Aws;
use contesta_service::{Clock, Outlets, ProviderSettings, Providers, System, Vault};
use contesta_store::{DynamoDbTable, S3Bucket};
use secrecy::{ExposeSecret, SecretString};
use tokio::{net::TcpListener, task::JoinSet};
use url::Url;

use crate::{
    Parts, Stack,
    data_dir::DataDir,
    dynamodb,
    in_process::{self, FILES_HOST, TABLE_HOST},
    lifecycle, s3,
    scrubbing::Scrubbed,
    table_file::TableFile,
    triggers::TriggerSender,
};

pub const TABLE: &str = "contesta";
pub const BUCKET: &str = "contesta-files";

pub struct Options {
    pub listen: SocketAddr,
    pub data_dir: PathBuf,
    /// Where callers reach the server, if not at `listen`.
    pub public_url: Option<Url>,
    /// Without one, the data folder's `api-key` is used, and made if need be.
    pub api_key: Option<SecretString>,
    pub providers: ProviderSettings,
    pub clock: Arc<dyn Clock>,
    /// The demo's own routes.
    pub demo: Option<Router<contesta_web::App>>,
}

/// It answers requests until it is dropped. Jobs run only through [`Server::stack`].
pub struct Server {
    pub url: Url,
    pub api_key: SecretString,
    /// How this process reaches the embedded DynamoDB and S3. For another, see [`Self::expose_stores`].
    pub aws: Aws,
    pub stack: Stack,
    stores: (TableFile, Router),
    bucket_key: SecretString,
    tasks: JoinSet<()>,
    _data: DataDir,
}

impl Server {
    pub async fn start(options: Options) -> anyhow::Result<Self> {
        Self::start_with(options, |parts| parts).await
    }

    /// `adapt` can put something of the caller's around the table and the bucket.
    pub async fn start_with(
        options: Options,
        adapt: impl FnOnce(Parts) -> Parts,
    ) -> anyhow::Result<Self> {
        Self::start_with_outlets(options, Outlets::default(), adapt).await
    }

    pub async fn start_with_outlets(
        options: Options,
        outlets: Outlets,
        adapt: impl FnOnce(Parts) -> Parts,
    ) -> anyhow::Result<Self> {
        let data = DataDir::open(&options.data_dir)?;
        if data.has("table") && !data.has("encryption-key") {
            bail!(
                "{} has data but no encryption-key. Restore that file",
                options.data_dir.display()
            );
        }
        let (encryption_key, bucket_key) =
            (data.secret("encryption-key")?, data.secret("bucket-key")?);
        let api_key = options.api_key.map_or_else(|| data.secret("api-key"), Ok)?;
        let (listener, url) = listen(options.listen).await?;
        let public_url = options.public_url.unwrap_or_else(|| url.clone());

        let mut tasks = JoinSet::new();
        let (sender, triggers) = TriggerSender::new();
        let file = dynamodb::open(&data.folder("table")?, &mut tasks)?;
        let files = s3::routes(&data.folder("files")?, bucket_key.expose_secret(), sender.clone())?;
        lifecycle::apply(data.folder("files")?).await;
        tasks.spawn(lifecycle::keep_applying(data.folder("files")?));
        let stores = (file.clone(), files.clone());
        let (table_url, files_url) =
            (format!("http://{TABLE_HOST}").parse()?, format!("http://{FILES_HOST}").parse()?);
        let aws = Aws::local(s3::ACCESS_KEY_ID, bucket_key.expose_secret(), table_url, files_url)
            .through(in_process::client(file.clone(), files.clone()));
        let client = aws.dynamodb();
        dynamodb::ensure_table(&client, TABLE).await.context("cannot make the table")?;
        // Presigned URLs lead to the public address, the only one that a remote caller can reach.
        let mut public = aws.clone();
        public.s3_endpoint = Some(public_url.clone());
        let parts = Parts {
            table: Arc::new(Scrubbed { table: DynamoDbTable::new(client, TABLE), file }),
            bucket: Arc::new(S3Bucket::new(aws.s3(), BUCKET).signing_with(public.s3())),
            clock: options.clock,
            random: Arc::new(System),
            providers: Providers::new(options.providers)?,
            vault: Vault::new(&encryption_key)
                .map_err(|error| anyhow::anyhow!("the file encryption-key {error}"))?,
            api_key: api_key.clone(),
            public_url,
            demo: options.demo,
        };
        let stack = Stack::with_triggers(adapt(parts), outlets, (sender, triggers));
        tasks.spawn(serve(
            listener,
            stack.gateway().route_service(
                &format!("/{BUCKET}/{{*key}}"),
                tower::service_fn(move |request| {
                    tower::ServiceExt::oneshot(files.clone(), request)
                }),
            ),
        ));
        Ok(Self { url, api_key, aws, stack, stores, bucket_key, tasks, _data: data })
    }

    /// Opens a loopback port for the table and one for the bucket, for tests that run other programs on them.
    ///
    /// The table's has no lock: any user of the machine can then read and write it.
    pub async fn expose_stores(&mut self) -> anyhow::Result<Aws> {
        let loopback = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
        let ((table, table_url), (files, files_url)) =
            (listen(loopback).await?, listen(loopback).await?);
        self.tasks.spawn(dynoxide::server::serve_on(table, self.stores.0.database.clone()));
        self.tasks.spawn(serve(files, self.stores.1.clone()));
        Ok(Aws::local(s3::ACCESS_KEY_ID, self.bucket_key.expose_secret(), table_url, files_url))
    }

    /// Stops answering, and frees the port and the data folder.
    pub async fn stop(mut self) {
        self.tasks.shutdown().await;
    }
}

async fn listen(address: SocketAddr) -> anyhow::Result<(TcpListener, Url)> {
    let listener = TcpListener::bind(address).await.with_context(|| {
        format!("cannot listen on {address}; choose another address with --listen")
    })?;
    let mut address = listener.local_addr()?;
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    Ok((listener, format!("http://{address}").parse()?))
}

async fn serve(listener: TcpListener, routes: Router) {
    let listener = listener.tap_io(|socket| drop(socket.set_nodelay(true)));
    if let Err(error) = axum::serve(listener, routes).await {
        tracing::error!(%error, "a listener stopped");
    }
}
