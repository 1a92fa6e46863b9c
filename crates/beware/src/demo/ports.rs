//! Finds loopback ports for the daemons.

use std::{
    hash::{BuildHasher, RandomState},
    net::{Ipv4Addr, SocketAddr, TcpListener},
    ops::Range,
};

use crate::failure::Failure;

/// Below the range from which the kernel picks for outgoing connections. A port from that range
/// could go to one daemon's dialling before another had bound it.
const PORTS: Range<u16> = 20_000..32_000;

/// Addresses that are free now, as is the port after each, for HTTP. The search starts at random, so
/// that two demos do not collide.
pub fn free_addresses(count: usize) -> Result<Vec<String>, Failure> {
    let start = RandomState::new().hash_one(()) as usize % PORTS.len();
    let ports = PORTS.cycle().skip(start).take(PORTS.len()).step_by(2);
    let addresses = ports.map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    let is_free = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok();
    let free = addresses.filter(|address| is_free(address.port()) && is_free(address.port() + 1));
    let free: Vec<String> = free.take(count).map(|free| free.to_string()).collect();
    if free.len() < count {
        let message = format!("cannot find {count} free loopback ports in {PORTS:?}");
        return Err(Failure::operation(message));
    }
    Ok(free)
}
