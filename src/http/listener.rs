//! Connections: accepting them, timing them out, and letting them finish at shutdown.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_io_timeout::TimeoutStream;

use super::pool::Pool;
use super::server::{Service, Shared, router};
use super::{Settings, observe, spec};

/// For a request's head, and for each read.
const BUFFER_BYTES: usize = 64 << 10;

pub fn serve(settings: &Settings) -> io::Result<()> {
    let _log = observe::start_logging(settings.log_level);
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
    spec::text();
    let address = listener.local_addr()?;
    println!("runlength is listening on http://{address}");
    tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), workers = service.pool.workers, "started");

    let mut drained = std::pin::pin!(async {
        stop.await;
        tracing::info!("stopping");
        service.is_draining.store(true, Ordering::Relaxed);
        tokio::time::sleep(settings.drain).await;
    });
    let (connections, room) = (GracefulShutdown::new(), Arc::new(Semaphore::new(settings.max_connections)));
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(settings.client_timeout).max_buf_size(BUFFER_BYTES);
    loop {
        let (place, accepted) = tokio::select! {
            () = &mut drained => break,
            next = async { (room.clone().acquire_owned().await, listener.accept().await) } => next,
        };
        let Ok((stream, _)) = accepted.inspect_err(|error| tracing::warn!(%error, "cannot accept a connection")) else {
            // Most likely out of file descriptors, which only time mends.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(settings.client_timeout));
        let connection =
            http.serve_connection(TokioIo::new(Box::pin(stream)), TowerToHyperService::new(router.clone()));
        let connection = connections.watch(connection);
        tokio::spawn(async move {
            // A broken connection is the client's affair.
            _ = connection.await;
            drop(place);
        });
    }
    drop(listener);
    let is_clean = tokio::time::timeout(settings.shutdown_grace, connections.shutdown()).await.is_ok();
    tracing::info!(all_requests_finished = is_clean, "stopped");
    Ok(())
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
