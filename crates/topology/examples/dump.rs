#![allow(clippy::all, clippy::unwrap_used)]
use beware_topology::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let p = std::path::Path::new(&a[2]);
    let r = match a[1].as_str() {
        "l" => Network::load(p).map(|n| {
            for w in n.warnings() {
                eprintln!("{w}")
            }
            let mut o: Vec<usize> = (0..n.sites().len()).collect();
            o.sort_by_key(|i| n.sites()[*i].to_lowercase());
            o.iter()
                .map(|&i| {
                    format!(
                        "{} {:?}\n",
                        n.sites()[i],
                        o.iter()
                            .map(|&j| n.matrix().rtt_us(i, j).map_or(-1, i64::from))
                            .collect::<Vec<_>>()
                    )
                })
                .collect::<String>()
        }),
        "c" => Cluster::load(p).map(|c| format!("{c:#?}")),
        "p" => load_planner(p).map(|c| format!("{c:#?}")),
        "h" => load_hosts(p).map(|c| format!("{c:#?}")),
        _ => Scenario::load(
            p,
            Stage {
                members: &(0..9)
                    .map(|i| (beware_types::ReplicaId(i), "x"))
                    .collect::<Vec<_>>(),
                f: 2,
                has_latencies: true,
            },
        )
        .map(|c| format!("{:#?}", c.events())),
    };
    match r {
        Ok(s) => println!("{s}"),
        Err(e) => {
            eprintln!("{e}");
            std::process::exit(2)
        }
    }
}
