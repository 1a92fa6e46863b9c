//! Compiles `proto/` without `protoc`.

use std::{env, error::Error, fmt::Write, fs, path::PathBuf};

use protox::prost_reflect::DescriptorPool;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler
        .include_imports(true)
        .open_files(["beware/v1/client.proto", "beware/v1/peer.proto"])?;
    let pool = compiler.descriptor_pool();
    fs::write(out.join("schema.bin"), pool.encode_to_vec())?;

    tonic_prost_build::configure()
        .build_client(false)
        .build_server(false)
        .bytes(".")
        .compile_fds(compiler.file_descriptor_set())?;
    fs::write(out.join("nesting.rs"), nesting(&pool)?)?;

    // The services carry encoded bytes, so that a broadcast is encoded once, and so that a message
    // can be measured before it is decoded.
    fs::create_dir_all(out.join("services"))?;
    let mut services = tonic_prost_build::configure()
        .out_dir(out.join("services"))
        .build_transport(false)
        // `server::framing` says why.
        .build_server(false)
        .codec_path("crate::rpc::Verbatim");
    for message in pool.all_messages() {
        services = services.extern_path(format!(".{}", message.full_name()), "::bytes::Bytes");
    }
    Ok(services.compile_fds(compiler.file_descriptor_set())?)
}

/// Lists the fields of each message that are messages themselves, for `wire::footprint`.
fn nesting(pool: &DescriptorPool) -> Result<String, std::fmt::Error> {
    let mut code = String::new();
    for message in pool.all_messages() {
        let name = message.name();
        writeln!(code, "impl Nesting for proto::{name} {{")?;
        writeln!(code, "const NESTED: &[(u32, Measure)] = &[")?;
        for field in message.fields() {
            if let Some(inner) = field.kind().as_message() {
                let measure = if field.is_list() { "item" } else { "lists" };
                let (number, inner) = (field.number(), inner.name());
                writeln!(code, "({number}, {measure}::<proto::{inner}>),")?;
            }
        }
        writeln!(code, "]; }}")?;
    }
    Ok(code)
}
