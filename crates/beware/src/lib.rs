//! Arguments and output of the `beware` and `beware-bench` binaries. This is not an interface for
//! other programs: they use `beware-client`.

#![doc(hidden)]

mod arguments;
mod bench;
mod commands;
mod connect;
mod demo;
mod failure;
mod home;
mod load;
mod logging;
mod network;
mod orders;
mod output;
mod public_file;
mod restart;
mod scenario;
mod shell;
mod signals;
mod supervisor;
mod testnet;

pub use bench::main as bench_main;
pub use commands::main;

/// Buffers are made on one thread and freed on another. glibc is slow at that, and keeps what each
/// thread ever held.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
