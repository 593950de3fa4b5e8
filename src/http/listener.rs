//! Starts the service, accepts its connections, and stops it.

use std::io;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};

use super::connections::Connections;
use super::pool::Pool;
use super::router::router;
use super::service::{Service, Shared};
use super::settings::Settings;
use super::{allocator, observe};
use crate::api::api;

pub fn serve(settings: &Settings) -> io::Result<()> {
    let allocator = allocator::configure();
    let _log = observe::start_logging(settings.log_level);
    if let Err(error) = allocator {
        tracing::warn!(%error, "cannot configure the allocator, so freed memory may stay resident");
    }
    let service = Service::new(settings);
    let threads = Pool::most_jobs(service.pool.workers, settings.queue);
    let runtime = tokio::runtime::Builder::new_multi_thread().max_blocking_threads(threads).enable_all().build()?;
    let outcome = runtime.block_on(listen(settings, service));
    // Whatever outlasted the grace period stops at its next checkpoint.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

async fn listen(settings: &Settings, service: Shared) -> io::Result<()> {
    let listener = TcpListener::bind((settings.address.host.as_str(), settings.address.port)).await?;
    let (router, stop) = (router(&service, settings), stop_signal()?);
    // The first request should not be the one that builds the spec.
    api().spec.text();
    let address = listener.local_addr()?;
    println!("runlength is listening on http://{address}");
    tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), workers = service.pool.workers, "started");

    let mut drained = std::pin::pin!(async {
        stop.await;
        tracing::info!("stopping");
        service.is_draining.store(true, Ordering::Relaxed);
        tokio::time::sleep(settings.drain).await;
    });
    let connections = Connections::new(settings.max_connections, settings.client_timeout);
    loop {
        // Accepted first, so that an idle connection is closed only for a client that is really there.
        let next = async { io::Result::Ok((listener.accept().await?.0, connections.place().await)) };
        let accepted = tokio::select! {
            () = &mut drained => break,
            accepted = next => accepted,
        };
        match accepted {
            Ok((stream, place)) => connections.spawn(stream, place, router.clone()),
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                // Most likely out of file descriptors, which only time mends.
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
    }
    let backlog = close(listener)?;
    let finished = async {
        for stream in backlog {
            connections.spawn(stream, connections.place().await, router.clone());
        }
        connections.close_all().await;
    };
    let is_clean = tokio::time::timeout(settings.shutdown_grace, finished).await.is_ok();
    tracing::info!(all_requests_finished = is_clean, "stopped");
    Ok(())
}

/// The connections that still waited to be accepted. Closing would reset them, and a proxy must not send a POST twice.
fn close(listener: TcpListener) -> io::Result<Vec<TcpStream>> {
    const MOST_WAITING: usize = 1024;
    let waiting: Vec<_> = listener.into_std()?.incoming().map_while(Result::ok).take(MOST_WAITING).collect();
    let adopt = |stream: std::net::TcpStream| stream.set_nonblocking(true).and_then(|()| TcpStream::from_std(stream));
    Ok(waiting.into_iter().flat_map(adopt).collect())
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
