import { Histogram, Registry } from 'prom-client'

const OUTCOMES = ['', '', 'SUCCESS', 'REDIRECTION', 'CLIENT_ERROR', 'SERVER_ERROR']

/** The requests that one API of this instance has answered. */
export class Traffic {
  readonly registry = new Registry()
  // Named and labelled as by Spring, so that ONAP's dashboards and alerts read it.
  readonly #seconds = new Histogram({
    name: 'http_server_requests_seconds',
    help: 'The time taken to answer a request',
    labelNames: ['error', 'exception', 'method', 'outcome', 'status', 'uri'],
    registers: [this.registry],
  })

  note({ method, path }: { method: string; path: string }, status: number, seconds: number): void {
    const outcome = OUTCOMES[Math.floor(status / 100)]
    this.#seconds.observe({ error: 'none', exception: 'none', method, outcome, status, uri: path }, seconds)
  }

  /** How many succeeded and how many failed, among those with the method and path. */
  async count(method: RegExp, path: RegExp): Promise<{ succeeded: number; failed: number }> {
    const counts = { succeeded: 0, failed: 0 }
    for (const { metricName, labels, value } of (await this.#seconds.get()).values) {
      if (!metricName?.endsWith('_count') || !method.test(`${labels.method}`) || !path.test(`${labels.uri}`)) continue
      counts[labels.outcome === 'SUCCESS' ? 'succeeded' : 'failed'] += value
    }
    return counts
  }
}
