//! The steps of a throughput-latency curve.

use std::iter::successors;

use super::args::{self, MAX_CLIENTS};

const MAX_STEPS: usize = 64;
const MOST_CLIENTS: usize = 256;
const RATE_STEPS: u32 = 10;

/// At least one step.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Sweep {
    Clients(Vec<usize>),
    Rates(Vec<f64>),
}

impl Sweep {
    pub fn parse(text: &str) -> Result<Self, String> {
        let steps = Vec::from_iter(text.split(',').map(str::trim));
        if steps.len() > MAX_STEPS {
            return Err(format!("write at most {MAX_STEPS} steps"));
        }
        let rates = steps.iter().map(|step| step.strip_suffix("/s"));
        if let Some(rates) = rates.collect::<Option<Vec<_>>>() {
            let rates: Result<_, _> = rates.into_iter().map(args::rate).collect();
            return Ok(Self::Rates(rates?));
        }
        let count = |step: &&str| step.parse().ok().filter(|n| (1..=MAX_CLIENTS).contains(n));
        let clients: Option<_> = steps.iter().map(count).collect();
        clients.map(Self::Clients).ok_or_else(|| {
            format!(
                "write numbers of clients from 1 to {MAX_CLIENTS}, such as 1,8,64, \
                 or rates, such as 500/s,2000/s"
            )
        })
    }

    /// The steps that were listed, or those that lead up to `--clients` or `--rate`.
    pub fn choose(
        listed: Option<Self>,
        clients: Option<usize>,
        rate: Option<f64>,
    ) -> Result<Self, &'static str> {
        match (listed, rate) {
            (Some(_), Some(_)) => {
                Err("--sweep with steps excludes --rate; list rates as in --sweep 500/s,2000/s")
            }
            (Some(Self::Clients(_)), _) if clients.is_some() => {
                Err("--sweep with numbers of clients excludes --clients; leave one out")
            }
            (Some(listed), None) => Ok(listed),
            (None, Some(rate)) => {
                let share = |step| rate * f64::from(step) / f64::from(RATE_STEPS);
                Ok(Self::Rates((1..=RATE_STEPS).map(share).collect()))
            }
            (None, None) => {
                let most = clients.unwrap_or(MOST_CLIENTS);
                let double = |&step: &usize| (step < most).then(|| most.min(2 * step));
                Ok(Self::Clients(successors(Some(1), double).collect()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_holds_clients_or_rates_but_not_both() {
        assert_eq!(Sweep::parse("8, 1"), Ok(Sweep::Clients(vec![8, 1])));
        assert_eq!(Sweep::parse("0.5/s,9/s"), Ok(Sweep::Rates(vec![0.5, 9.0])));
        for bad in [
            "",
            "1,",
            "0",
            "1,2/s",
            "0/s",
            "NaN/s",
            "65537",
            &["1"; 65].join(","),
        ] {
            assert!(Sweep::parse(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn the_default_steps_end_at_the_load_asked_for() {
        let clients = Sweep::Clients(vec![1, 2, 4, 8, 12]);
        assert_eq!(Sweep::choose(None, Some(12), None), Ok(clients));
        let rates = Sweep::Rates((1..=10).map(|step| f64::from(step * 30)).collect());
        assert_eq!(Sweep::choose(None, Some(12), Some(300.0)), Ok(rates));
    }
}
