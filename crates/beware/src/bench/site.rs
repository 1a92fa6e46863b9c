//! Places the clients at an emulated site.

use beware_client::ClientConfig;
use beware_topology::{Emulation, ReplicaEntry};

use crate::failure::Failure;

/// So that the message stays short for a large cluster.
const SITES_LISTED: usize = 12;

/// Returns the name of the site that the clients are at, if links are emulated and they have one.
pub(super) fn place(
    config: &mut ClientConfig,
    wanted: Option<&str>,
) -> Result<Option<String>, Failure> {
    let cluster = &config.cluster;
    let is_emulated = (cluster.emulation.as_ref().and_then(Emulation::matrix)).is_some();
    if let Some(wanted) = wanted {
        if !is_emulated {
            let message = "--site: this cluster's links are not emulated; leave the flag out";
            return Err(Failure::input(message));
        }
        let replica = find(&cluster.replicas, wanted).map_err(Failure::input)?;
        config.beside = Some(replica.id);
    }
    let here = (cluster.replicas.iter()).find(|it| is_emulated && Some(it.id) == config.beside);
    Ok(here.map(|replica| replica.site.clone()))
}

/// A name counts before an id, since a site may be called by a number.
fn find<'a>(replicas: &'a [ReplicaEntry], wanted: &str) -> Result<&'a ReplicaEntry, String> {
    let key = wanted.trim().to_lowercase();
    let by_name = replicas.iter().find(|it| it.site.to_lowercase() == key);
    let by_id = || replicas.iter().find(|it| key.parse() == Ok(it.id.0));
    by_name.or_else(by_id).ok_or_else(|| {
        let known = replicas.iter().map(|it| format!("{} ({})", it.site, it.id));
        let more = (replicas.len() > SITES_LISTED).then(|| "…".to_owned());
        let known = Vec::from_iter(known.take(SITES_LISTED).chain(more)).join(", ");
        format!("--site: no replica is at \"{wanted}\"; use a name or an id of these: {known}")
    })
}

#[cfg(test)]
mod tests {
    use beware_types::ReplicaId;

    use super::*;

    #[test]
    fn a_site_is_found_by_name_in_any_case_and_else_by_id() {
        let replicas = [(0, "Zürich"), (4, "7"), (7, "Oslo")].map(|(id, site)| ReplicaEntry {
            id: ReplicaId(id),
            site: site.into(),
            address: String::new(),
        });
        let id = |wanted| find(&replicas, wanted).map(|replica| replica.id.0);
        assert_eq!(["ZÜRICH", "oslo", "4", "7"].map(id), [0, 7, 4, 4].map(Ok));
        assert!(
            id("1")
                .unwrap_err()
                .ends_with("Zürich (0), 7 (4), Oslo (7)")
        );
    }
}
