# Scrapes the first four replicas of `beware testnet`. Give each cluster its own `cluster` label:
# the alerts group by it.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: beware
    static_configs:
      - targets: ["127.0.0.1:17001", "127.0.0.1:17011", "127.0.0.1:17021", "127.0.0.1:17031"]
        labels:
          cluster: testnet
