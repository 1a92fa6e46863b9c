# For `promtool test rules`. Cluster "sick" has every trouble, "gone" is down, and
# "well" has one lying replica.
rule_files:
  - alerts.yml

tests:
  - interval: 1m
    input_series:
      - {series: 'up{cluster="sick", instance="s", job="beware"}', values: 1+0x30}
      - {series: 'up{cluster="gone", instance="g", job="beware"}', values: 0+0x30}
      - {series: 'up{cluster="well", instance="a", job="beware"}', values: 1+0x30}
      - {series: 'beware_ready{cluster="sick", instance="s"}', values: 0+0x30}
      - {series: 'beware_ready{cluster="well", instance="a"}', values: 1+0x30}
      - {series: 'beware_ready{cluster="well", instance="b"}', values: 1+0x30}
      - {series: 'beware_ready{cluster="well", instance="liar"}', values: 0+0x30}
      - {series: 'beware_consensus_measured_seconds{cluster="sick", instance="s"}', values: 0.2+0x30}
      - {series: 'beware_consensus_measured_seconds{cluster="well", instance="a"}', values: 0.065+0x30}
      - {series: 'beware_consensus_floor_seconds{cluster="sick", instance="s"}', values: 0.06+0x30}
      - {series: 'beware_consensus_floor_seconds{cluster="well", instance="a"}', values: 0.06+0x30}
      - {series: 'beware_view_changes_total{cluster="sick", instance="s"}', values: 0+1x30}
      - {series: 'beware_view_changes_total{cluster="well", instance="a"}', values: 0+0x30}
      - {series: 'beware_epoch{cluster="sick", instance="s"}', values: 0+1x30}
      - {series: 'beware_epoch{cluster="well", instance="a"}', values: 1+0x30}
      - {series: 'beware_unequal_endorsements_total{cluster="sick", instance="s"}', values: 0+1x30}
      - {series: 'beware_unequal_endorsements_total{cluster="well", instance="a"}', values: 0+0x30}
      - {series: 'beware_divergences_total{cluster="sick", instance="s"}', values: 0+0x20 1+0x9}
      - {series: 'beware_divergences_total{cluster="well", instance="a"}', values: 0+0x30}
      - {series: 'beware_member_suspect{cluster="sick", instance="s", member="3"}', values: 1+0x30}
      - {series: 'beware_member_suspect{cluster="well", instance="a", member="3"}', values: 0+0x30}
      - {series: 'beware_member_suspect{cluster="well", instance="b", member="3"}', values: 0+0x30}
      - {series: 'beware_member_suspect{cluster="well", instance="liar", member="3"}', values: 1+0x30}
      - {series: 'beware_member_late_voter{cluster="sick", instance="s", member="3"}', values: 1+0x30}
      - {series: 'beware_member_late_voter{cluster="well", instance="a", member="3"}', values: 0+0x30}
      - {series: 'beware_member_slow_leader{cluster="sick", instance="s", member="3"}', values: 0+0x30}
      - {series: 'beware_member_slow_leader{cluster="well", instance="a", member="3"}', values: 0+0x30}
    promql_expr_test:
      - expr: count by (alertname, cluster) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="BewareClusterUnavailable", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewareClusterUnavailable", cluster="gone"}', value: 1}
          - {labels: '{alertname="BewareReplicaDown", cluster="gone"}', value: 1}
          - {labels: '{alertname="BewareReplicaNotReady", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewareReplicaNotReady", cluster="well"}', value: 1}
          - {labels: '{alertname="BewareLatencyAboveFloor", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewareLeadersKeepFailing", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewareEpochsKeepChanging", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewareReplicaDiverged", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewarePlansDiffer", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewareMemberSuspect", cluster="sick"}', value: 1}
          - {labels: '{alertname="BewareMemberLate", cluster="sick"}', value: 1}
