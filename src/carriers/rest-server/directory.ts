// Which REST input a request is for. Policies share ports, and their inputs may have the same names.
import type { Owner } from '../carrier.ts'
import type { RequestLane } from './request-lane.ts'

export interface Endpoint {
  readonly owner: Owner
  readonly name: string
  readonly lane: RequestLane
  /** Absent if it is served only by the ports of its deployment's other inputs. */
  readonly port: number | undefined
  /** From `digestOf`. */
  readonly credentials: Buffer | undefined
  readonly corsOrigins: readonly string[]
}

/** An endpoint as one port serves it. It has the credentials and origins of that port's input, unless it has its own. */
export type Served = Omit<Endpoint, 'port'>

/** By policy, oldest first. A policy has two sets of endpoints while one deployment hands over to the next. */
const byPolicy = new Map<string, Endpoint[]>()

/** Returns a function that removes it. */
export function addEndpoint(endpoint: Endpoint): () => void {
  const { policy } = endpoint.owner
  byPolicy.set(policy, [...(byPolicy.get(policy) ?? []), endpoint])
  return () => {
    const left = byPolicy.get(policy)?.filter((other) => other !== endpoint) ?? []
    if (left.length > 0) byPolicy.set(policy, left)
    else byPolicy.delete(policy)
  }
}

/** As in APEX, each of a deployment's ports serves all of its inputs. */
export function* servedOn(port: number): Generator<Served> {
  for (const endpoints of byPolicy.values()) {
    for (const endpoint of endpoints) {
      const host = endpoints.find((other) => other.owner === endpoint.owner && other.port === port)
      if (!host) continue
      const corsOrigins = endpoint.corsOrigins.length > 0 ? endpoint.corsOrigins : host.corsOrigins
      yield { ...endpoint, credentials: endpoint.credentials ?? host.credentials, corsOrigins }
    }
  }
}

/** Without a policy's name, the first that was deployed has the input, so that a newcomer takes nothing from it. */
export function findEndpoint(port: number, name: string, policy?: string): Served | undefined {
  let stopping: Served | undefined
  for (const endpoint of servedOn(port)) {
    const wanted = stopping?.owner.policy ?? policy ?? endpoint.owner.policy
    if (endpoint.name !== name || endpoint.owner.policy !== wanted) continue
    if (!endpoint.lane.stopping) return endpoint
    stopping = endpoint
  }
  return stopping
}
