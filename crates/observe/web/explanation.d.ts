// The parts of /explain.json that the dashboard reads. `src/explanation.rs` writes it.

export interface Latency {
  measured_ms: number | null;
  predicted_ms: number | null;
  floor_ms: number | null;
}

export interface Moment extends Latency {
  unix_ms: number;
}

export interface Replica {
  id: number;
  site: string;
  weight: number;
  heard: boolean;
  suspect: boolean;
  late_voter: boolean;
  slow_leader: boolean;
  unreachable: boolean;
}

export interface Epoch extends Latency {
  epoch: number;
  started_unix_ms: number;
  leader_site: string;
  weights: number[];
  reason: string;
}

export type Matrix = (number | null)[][];

export interface Explanation extends Latency {
  replica: number;
  site: string;
  ready: boolean;
  readiness: string;
  epoch: number;
  view: number;
  f: number;
  leader: number;
  threshold: number;
  replicas: Replica[];
  planned_round: number | null;
  reported_rtt_ms: Matrix | null;
  sanitized_rtt_ms: Matrix | null;
  epochs: Epoch[];
  timeline: Moment[];
}
