/** Every metric has the label `policy`, and perhaps one more. Their names are part of the interface. */
export const COUNTERS = {
  pdpa_events_in_total: { label: 'input', help: 'Records taken from an input and committed' },
  pdpa_events_out_total: { label: 'output', help: 'Events delivered to an output' },
  pdpa_events_filtered_total: { label: 'direction', help: 'Events that a name filter dropped' },
  pdpa_executions_total: { help: 'Events run through a policy' },
  pdpa_execution_failures_total: { help: 'Executions that failed' },
  pdpa_dead_letters_total: { label: 'stage', help: 'Dead letters, by the stage that gave up' },
  pdpa_commits_total: { help: 'Batches committed to the context store' },
  pdpa_commit_conflicts_total: { help: 'Commits refused because another lane or replica got there first' },
  pdpa_cache_fetches_total: { help: 'Passes repeated because items were not cached yet' },
  pdpa_retries_total: { label: 'target', help: 'Failed calls to a store or carrier that were tried again' },
  pdpa_table_reloads_total: { label: 'album', help: "Changes of an album's file that were taken up" },
  pdpa_table_failures_total: { label: 'album', help: "Changes of an album's file that were broken, and left aside" },
  pdpa_threads_lost_total: { help: 'Pool threads that died or had to be killed' },
  pdpa_timers_fired_total: { label: 'timer', help: 'Timers that have fired' },
  pdpa_late_events_total: { help: "Events from before their lane's clock, by more than the grace" },
  pdpa_future_events_total: { help: 'Events from after the wall clock, which were taken as now' },
  pdpa_timer_wait_seconds_total: { help: 'Time that lanes with a due timer have waited for other inputs' },
  pdpa_timer_waits_abandoned_total: { help: 'Waits for other inputs that reached their bound' },
} as const

export const HISTOGRAMS = {
  pdpa_latency_seconds: { help: 'From taking a batch to acknowledging it' },
  pdpa_lock_wait_seconds: { help: 'From asking for locks to holding them' },
  pdpa_timer_delay_seconds: { help: 'From when a timer was due to the commit of its firing' },
} as const

/** What one thread did for a committed batch. */
export interface Work {
  readonly instance: number
  readonly executions: number
  readonly failures: number
  readonly seconds: number
  /** The triggers whose `toscaPolicyState` is ENTRY, EXIT_SUCCESS and EXIT_FAILURE. */
  readonly entered: number
  readonly succeeded: number
  readonly failed: number
}

/** One policy's metrics. */
export interface Meter {
  count(name: keyof typeof COUNTERS, amount: number, label?: string): void
  observe(name: keyof typeof HISTOGRAMS, seconds: number): void
  executed(work: Work): void
  /** Reports a lane's lag at each scrape, until the returned function is called. */
  watchLag(lane: string, lag: () => number): () => void
  /** The same for a lane's clock, in milliseconds, if it has one yet. */
  watchClock(lane: string, time: () => number | undefined): () => void
  /** The same for the stores and carriers that are being waited for, each named once for every call that waits. */
  watchWaits(targets: () => string[]): () => void
}

export const silentMeter: Meter = {
  count() {},
  observe() {},
  executed() {},
  watchLag: () => () => {},
  watchClock: () => () => {},
  watchWaits: () => () => {},
}

export function secondsSince(start: number): number {
  return (performance.now() - start) / 1000
}
