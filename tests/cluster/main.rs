//! Clusters of real daemon processes, on loopback.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[path = "../support/command.rs"]
mod command;

mod access;
mod bench;
mod clients;
mod damage;
mod demo;
mod durability;
mod formats;
mod gateway;
mod harness;
mod measure;
mod members;
mod observing;
mod optimising;
mod organisations;
mod refusals;
mod rejoining;
mod scenarios;
mod writer;
