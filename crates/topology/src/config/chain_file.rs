//! `cluster.members`: the changes of the member list. It proves itself, so anyone may hand it on.

use std::{
    fs::{File, Permissions},
    io::{self, BufReader, BufWriter, Read, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use beware_types::Chain;

use crate::{FileError, error::Problem};

const MAGIC: &[u8; 16] = b"beware members 1";

pub(super) fn read(path: &Path, founding: Chain) -> Result<Chain, FileError> {
    let file = match File::open(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(founding),
        opened => opened,
    };
    let read = file.and_then(|file| {
        let (mut reader, mut magic) = (BufReader::new(file), [0; MAGIC.len()]);
        reader.read_exact(&mut magic)?;
        if magic != *MAGIC {
            return Err(io::Error::other(
                "not a member list of format 1, the newest known here",
            ));
        }
        founding.read(&mut reader)
    });
    read.map_err(|cause| {
        let advice = "copy the one that belongs to this cluster file, or delete it";
        Problem::new(format!("{cause}; {advice}")).in_file(path)
    })
}

pub(super) fn write(path: &Path, chain: &Chain) -> Result<(), FileError> {
    let attempt = || {
        let dir = path.parent().filter(|dir| !dir.as_os_str().is_empty());
        let mut draft = tempfile::Builder::new();
        let draft = draft.permissions(Permissions::from_mode(0o644));
        let draft = draft.tempfile_in(dir.unwrap_or(Path::new(".")))?;
        let mut writer = BufWriter::new(draft);
        writer.write_all(MAGIC)?;
        chain.write(&mut writer)?;
        let draft = writer.into_inner()?;
        draft.as_file().sync_all()?;
        draft.persist(path).map(drop).map_err(io::Error::from)
    };
    attempt().map_err(|cause| Problem::new(format!("cannot write: {}", cause.kind())).in_file(path))
}
