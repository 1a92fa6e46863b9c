# Example alerts. A faulty replica can export any figure, so those about the whole cluster take the
# median over its replicas. docs/operation.md says what to do about each.
groups:
  - name: beware
    rules:
      - alert: BewareClusterUnavailable
        expr: quantile by (cluster) (0.5, beware_ready) < 1 or max by (cluster) (up{job="beware"}) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Cluster {{ $labels.cluster }} has no quorum, or decides nothing."

      - alert: BewareReplicaDown
        expr: up{job="beware"} == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Replica {{ $labels.instance }} does not answer."

      - alert: BewareReplicaNotReady
        expr: beware_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Replica {{ $labels.instance }} is not ready; its /readyz says why."

      - alert: BewareReplicaDiverged
        expr: increase(beware_divergences_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The state of replica {{ $labels.instance }} differed from the certified one."

      - alert: BewareLatencyAboveFloor
        # The 20 ms keep it quiet on a local network, where the floor is next to nothing.
        expr: >-
          quantile by (cluster) (0.5, beware_consensus_measured_seconds)
          > 1.5 * quantile by (cluster) (0.5, beware_consensus_floor_seconds) + 0.02
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Consensus in cluster {{ $labels.cluster }} is far slower than its links allow."

      - alert: BewareLeadersKeepFailing
        expr: quantile by (cluster) (0.5, increase(beware_view_changes_total[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: "Cluster {{ $labels.cluster }} keeps deposing its leaders."

      - alert: BewareEpochsKeepChanging
        expr: quantile by (cluster) (0.5, changes(beware_epoch[15m])) > 10
        labels: {severity: warning}
        annotations:
          summary: "Cluster {{ $labels.cluster }} does not settle on a leader and weights."

      - alert: BewarePlansDiffer
        expr: quantile by (cluster) (0.5, increase(beware_unequal_endorsements_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Replicas of cluster {{ $labels.cluster }} endorse different plans."

      - alert: BewareMemberSuspect
        expr: quantile by (cluster, member) (0.5, beware_member_suspect) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The latency reports of replica {{ $labels.member }} are not believed."

      - alert: BewareMemberLate
        expr: quantile by (cluster, member) (0.5, beware_member_late_voter + beware_member_slow_leader) >= 1
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "Replica {{ $labels.member }} is penalised for lateness."
