//! `contesta serve`.

use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

use contesta_local::{Options, Server};
use contesta_runtime::{Variables, local_provider_settings};
use contesta_service::System;
use secrecy::ExposeSecret;

/// How long running jobs get to finish. One that is cut off is taken over once its lease lapses.
const GRACE: Duration = Duration::from_secs(5);
const SHORTEST_SAFE_KEY: usize = 16;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[arg(long, default_value = "127.0.0.1:8080")]
    listen: SocketAddr,
    /// Where the table, the files and the secrets are kept
    #[arg(long, default_value = "contesta-data")]
    data_dir: PathBuf,
    /// Open the table, with no lock, on a loopback port. For benchmarks
    #[arg(long, hide = true)]
    expose_table: bool,
}

pub(crate) async fn run(arguments: Arguments) -> anyhow::Result<()> {
    contesta_runtime::log_to_stderr(tracing::Level::INFO);
    let mut variables = Variables::from_environment();
    let options = Options {
        listen: arguments.listen,
        data_dir: arguments.data_dir.clone(),
        public_url: variables.url("CONTESTA_PUBLIC_URL"),
        api_key: variables.optional("CONTESTA_API_KEY").map(Into::into),
        providers: local_provider_settings(&mut variables),
        clock: Arc::new(System),
        demo: None,
    };
    let has_own_key = options.api_key.is_some();
    if options.api_key.as_ref().is_some_and(|key| key.expose_secret().len() < SHORTEST_SAFE_KEY) {
        eprintln!(
            "warning: CONTESTA_API_KEY is short enough to be guessed. Unset it to have one made"
        );
    }
    let outlets = contesta_local::outlets_from(&mut variables);
    let mut server =
        Server::start_with_outlets(variables.finish(options)?, outlets, |parts| parts).await?;
    if arguments.expose_table
        && let Some(table_url) = server.expose_stores().await?.dynamodb_endpoint
    {
        tracing::warn!(%table_url, "any user of this machine can read and write the table");
    }
    println!("Contesta is at {}", server.url);
    if !has_own_key {
        println!("Its admin key is in {}", arguments.data_dir.join("api-key").display());
    }
    run_until_interrupted(server).await
}

pub(crate) async fn run_until_interrupted(server: Server) -> anyhow::Result<()> {
    let out_of_grace = async {
        interrupted().await;
        tokio::time::sleep(GRACE).await;
    };
    tokio::select! {
        () = server.stack.run_until(interrupted()) => {}
        () = out_of_grace => {}
    }
    server.stop().await;
    Ok(())
}

async fn interrupted() {
    #[cfg(unix)]
    if let Ok(mut terminated) =
        tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())
    {
        tokio::select! {
            _ = terminated.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        }
        return;
    }
    let _ = tokio::signal::ctrl_c().await;
}
