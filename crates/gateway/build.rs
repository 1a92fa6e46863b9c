//! Compiles the gateway's schema without `protoc`.

use std::{env, error::Error, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto/beware/v1/gateway.proto");
    let mut compiler = protox::Compiler::new(["proto"])?;
    // With the comments, which reflection then shows.
    compiler
        .include_source_info(true)
        .open_file("beware/v1/gateway.proto")?;
    let schema = PathBuf::from(env::var("OUT_DIR")?).join("schema.bin");
    fs::write(schema, compiler.encode_file_descriptor_set())?;
    Ok(tonic_prost_build::configure()
        .build_client(false)
        .build_transport(false)
        .compile_fds(compiler.file_descriptor_set())?)
}
