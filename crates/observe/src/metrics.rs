//! A bulletin in Prometheus's text format.

use beware_types::{Readiness, ReplicaId};
use prometheus::{
    TextEncoder,
    proto::{Bucket, Counter, Gauge, Histogram, LabelPair, Metric, MetricFamily, MetricType},
};

use crate::{Bulletin, Durations, MemberEntry, Roster, explanation};

type Labels = Vec<(&'static str, String)>;

/// `bulletin` is absent while the replica starts.
pub(crate) fn render(roster: &Roster, bulletin: Option<&Bulletin>) -> prometheus::Result<String> {
    let mut page = Page::default();
    let identity = vec![
        ("cluster_id", roster.cluster.to_string()),
        ("replica_id", roster.speaker.to_string()),
        ("site", roster.site(roster.speaker)),
        ("version", env!("CARGO_PKG_VERSION").into()),
    ];
    page.gauges("info", "Which replica this is.", [(identity, 1.0)]);
    let readiness = bulletin.map_or(Readiness::Starting, |it| it.status.insight.readiness);
    let is_ready = readiness == Readiness::Ready;
    page.gauge("ready", "Whether /readyz succeeds.", is_ready.into());
    let state = |it: Readiness| (vec![("state", it.name().into())], (it == readiness).into());
    let help = "1 for the state that /readyz names.";
    page.gauges("readiness", help, Readiness::ALL.map(state));
    if let Some(bulletin) = bulletin {
        progress(&mut page, bulletin);
        latency(&mut page, bulletin);
        members(&mut page, roster, bulletin);
    }
    #[cfg(target_os = "linux")]
    page.0.extend(prometheus::core::Collector::collect(
        &prometheus::process_collector::ProcessCollector::for_self(),
    ));
    TextEncoder::new().encode_to_string(&page.0)
}

fn progress(page: &mut Page, bulletin: &Bulletin) {
    let (status, tally) = (&bulletin.status, &bulletin.tally);
    let threshold = status.current.configuration.rule().threshold();
    let (epoch, waiting) = (status.current.epoch, bulletin.waiting as u64);
    #[rustfmt::skip]
    let gauges = [
        ("epoch", "The epoch in force.", epoch.0),
        ("view", "The view within that epoch.", status.view.0),
        ("round", "The open round of reports.", status.round.0),
        ("executed_slot", "The last slot executed.", status.executed.0),
        ("checkpoint_slot", "The slot of the latest certified checkpoint.", status.stable.0),
        ("quorum_threshold", "The weight that makes a quorum.", threshold.0),
        ("waiting_requests", "Requests in this replica's pool.", waiting),
        ("members_version", "How often the member list has changed.", bulletin.members_version),
        ("pinned", "Whether administrators have fixed the leader and weights.", status.insight.is_pinned.into()),
    ];
    for (name, help, value) in gauges {
        page.gauge(name, help, value as f64);
    }
    #[rustfmt::skip]
    let counters = [
        ("slots_total", "Slots executed.", tally.slots),
        ("requests_total", "Client requests in those slots, repeats included.", tally.requests),
        ("view_changes_total", "Views begun after a leader was deposed.", tally.views_begun),
        ("leader_suspicions_total", "Leaders that this replica gave up on.", tally.suspicions),
        ("plans_total", "Plans made.", tally.plans),
        ("divergences_total", "Times that this replica's state differed from the certified one.", tally.divergences),
        ("unequal_endorsements_total", "Endorsements that differed from another of their round.", tally.unequal_endorsements),
    ];
    for (name, help, value) in counters {
        page.counter(name, help, value);
    }
}

fn latency(page: &mut Page, bulletin: &Bulletin) {
    let help = "From proposal to decision, for the slots that this replica led.";
    page.histogram(
        "consensus_duration_seconds",
        help,
        &bulletin.tally.consensus,
    );
    let latency = bulletin.status.insight.latency;
    #[rustfmt::skip]
    let gauges = [
        ("consensus_measured_seconds", "The leader's recent median.", latency.measured_us),
        ("consensus_predicted_seconds", "What the planner expects of it.", latency.predicted_us),
        ("consensus_floor_seconds", "What no leader and weights could beat.", latency.floor_us),
    ];
    for (name, help, micros) in gauges {
        page.gauges(name, help, micros.map(|it| (Vec::new(), seconds(it))));
    }
}

fn members(page: &mut Page, roster: &Roster, bulletin: &Bulletin) {
    let labels = |id: ReplicaId| vec![("member", id.to_string()), ("site", roster.site(id))];
    let members = explanation::members(roster, &bulletin.status);
    let leader = bulletin.status.leader();
    type Reading<'a> = &'a dyn Fn(&MemberEntry) -> u64;
    #[rustfmt::skip]
    let gauges: [(_, _, Reading); 7] = [
        ("member_weight", "The weight of its vote.", &|it| it.weight),
        ("member_leader", "Whether it leads.", &|it| (it.id == leader.0).into()),
        ("member_heard", "Whether this replica has heard from it lately.", &|it| it.heard.into()),
        ("member_unreachable", "Whether reports show it cut off.", &|it| it.unreachable.into()),
        ("member_suspect", "Whether its reports are not believed.", &|it| it.suspect.into()),
        ("member_late_voter", "Whether it is penalised for late votes.", &|it| it.late_voter.into()),
        ("member_slow_leader", "Whether it is penalised as a leader.", &|it| it.slow_leader.into()),
    ];
    for (name, help, read) in gauges {
        let sample = |it: &MemberEntry| (labels(ReplicaId(it.id)), read(it) as f64);
        page.gauges(name, help, members.iter().map(sample));
    }
    let round_trips = bulletin.round_trips.iter();
    let samples = round_trips.map(|(id, time)| (labels(*id), time.as_secs_f64()));
    let help = "The round trip to it, if it answers.";
    page.gauges("member_round_trip_seconds", help, samples);
}

fn seconds(micros: u64) -> f64 {
    micros as f64 / 1e6
}

#[derive(Default)]
struct Page(Vec<MetricFamily>);

impl Page {
    fn gauge(&mut self, name: &str, help: &str, value: f64) {
        self.gauges(name, help, [(Vec::new(), value)]);
    }

    fn gauges(&mut self, name: &str, help: &str, samples: impl IntoIterator<Item = (Labels, f64)>) {
        let pair = |(name, value): (&str, String)| {
            let mut pair = LabelPair::default();
            pair.set_name(name.into());
            pair.set_value(value);
            pair
        };
        let metrics = samples.into_iter().map(|(labels, value)| {
            let (mut metric, mut gauge) = (Metric::default(), Gauge::default());
            gauge.set_value(value);
            metric.set_gauge(gauge);
            metric.set_label(labels.into_iter().map(pair).collect());
            metric
        });
        self.add(name, help, MetricType::GAUGE, metrics.collect());
    }

    fn counter(&mut self, name: &str, help: &str, value: u64) {
        let (mut metric, mut counter) = (Metric::default(), Counter::default());
        counter.set_value(value as f64);
        metric.set_counter(counter);
        self.add(name, help, MetricType::COUNTER, vec![metric]);
    }

    fn histogram(&mut self, name: &str, help: &str, durations: &Durations) {
        let buckets = durations.cumulative().map(|(bound_us, count)| {
            let mut bucket = Bucket::default();
            bucket.set_upper_bound(seconds(bound_us));
            bucket.set_cumulative_count(count);
            bucket
        });
        let (mut metric, mut histogram) = (Metric::default(), Histogram::default());
        histogram.set_bucket(buckets.collect());
        histogram.set_sample_count(durations.count());
        histogram.set_sample_sum(durations.sum.as_secs_f64());
        metric.set_histogram(histogram);
        self.add(name, help, MetricType::HISTOGRAM, vec![metric]);
    }

    /// What is not known is left out, rather than shown as zero.
    fn add(&mut self, name: &str, help: &str, kind: MetricType, metrics: Vec<Metric>) {
        if !metrics.is_empty() {
            let mut family = MetricFamily::default();
            family.set_name(format!("beware_{name}"));
            family.set_help(help.into());
            family.set_field_type(kind);
            family.set_metric(metrics);
            self.0.push(family);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    #[test]
    fn a_site_name_cannot_end_its_label_or_its_line() {
        let mut roster = samples::roster();
        roster.sites.insert(ReplicaId(1), "a\\\"} 9\nup 0".into());
        let page = render(&roster, Some(&samples::bulletin())).unwrap();
        let line = r#"beware_member_weight{member="1",site="a\\\"} 9\nup 0"} 1"#;
        assert!(page.lines().any(|it| it == line), "{page}");
        assert!(!page.contains("beware_consensus_floor_seconds"));
    }

    #[test]
    fn a_replica_that_is_starting_says_only_that() {
        let page = render(&samples::roster(), None).unwrap();
        assert!(page.contains("beware_ready 0\n"));
        assert!(page.contains("beware_readiness{state=\"starting\"} 1\n"));
        assert!(!page.contains("beware_epoch"));
    }
}
