# Alert rules for one cluster. List this file under rule_files in prometheus.yml, and scrape /metrics
# on the --http-port of every node and router. `quadshard cluster status` says what lies behind each.
groups:
  - name: quadshard
    rules:
      - alert: QuadshardGroupHasNoLeader
        expr: max by (group) (quadshard_group_has_leader) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Group {{ $labels.group }} has no leader, and the calls that need it fail."
      - alert: QuadshardGroupHasNoSpareCopy
        expr: max by (group) (quadshard_group_spare_replicas) < 1 and max by (group) (quadshard_group_replicas) >= 3
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Losing one more node can stop group {{ $labels.group }}."
      - alert: QuadshardReplicaMakesNoProgress
        expr: quadshard_replica_stalled == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The replica of group {{ $labels.group }} on {{ $labels.instance }} applies nothing."
      - alert: QuadshardReplicaLags
        expr: quadshard_replica_lag_entries > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The replica of group {{ $labels.group }} on {{ $labels.instance }} stays far behind its leader."
      - alert: QuadshardOutboxIsFilling
        expr: max by (group) (quadshard_outbox_fill_ratio) > 0.5 or max by (group) (quadshard_outbox_blocked) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Group {{ $labels.group }} will refuse writes when its outbox is full."
      - alert: QuadshardJournalIsShort
        expr: quadshard_journal_age_seconds < 60 and max_over_time(quadshard_journal_age_seconds[5m]) < 60
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Watchers of {{ $labels.collection }} can be away for under a minute before they lose events."
      - alert: QuadshardNodeRefusesWrites
        expr: quadshard_no_room == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is short of heap or disk, so all Puts are refused."
      - alert: QuadshardDiskIsLow
        expr: quadshard_disk_free_bytes < 1e9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has under 1 GB of free disk."
      - alert: QuadshardLeadersKeepChanging
        expr: sum by (group) (increase(quadshard_elections_total[15m])) > 6
        for: 0m
        labels: {severity: warning}
        annotations:
          summary: "Group {{ $labels.group }} keeps electing leaders. Look for a starved node or a poor link."
      - alert: QuadshardRouterCannotReachNode
        expr: quadshard_breaker_open == 1 and increase(quadshard_breaker_trips_total[10m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Calls from {{ $labels.instance }} to node {{ $labels.node }} are failing."
      - alert: QuadshardCallsAreFailing
        expr: sum(rate(quadshard_rpc_seconds_count{service=~"quadshard.v1.*",code=~"UNAVAILABLE|INTERNAL|RESOURCE_EXHAUSTED"}[5m])) / sum(rate(quadshard_rpc_seconds_count{service=~"quadshard.v1.*"}[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Over 1% of clients' calls fail."
      - alert: QuadshardHookIsFailing
        expr: max by (hook) (quadshard_hook_failing) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Hook {{ $labels.hook }} cannot deliver its events. `quadshard hook show` says why."
      - alert: QuadshardHookEventsAreOld
        expr: max by (hook) (quadshard_hook_oldest_event_age_seconds) > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "An event of hook {{ $labels.hook }} has waited for over an hour."
