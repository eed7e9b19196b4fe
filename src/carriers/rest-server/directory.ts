// Which REST input a request is for. Policies share ports, and their inputs may have the same names.
import type { Owner } from '../carrier.ts'
import type { Reading } from '../http/read-body.ts'
import type { RequestLane } from './request-lane.ts'
import type { Hmac } from './signature.ts'

export interface Endpoint {
  readonly owner: Owner
  readonly name: string
  /** From `pathIn`. With one, it is served there alone, on its own port, and by its own credentials. */
  readonly path: string | undefined
  readonly reply: 'first' | 'all' | 'list' | 'accepted'
  readonly lane: RequestLane
  readonly reading: Reading
  /** Absent if it is served only by the ports of its deployment's other inputs. */
  readonly port: number | undefined
  /** From `digestOf`. */
  readonly credentials: Buffer | undefined
  readonly challenge: string
  readonly hmac: Hmac | undefined
  readonly corsOrigins: readonly string[]
}

/** An endpoint as one port serves it. It has the credentials and origins of that port's input, unless it has its own. */
export type Served = Omit<Endpoint, 'port'>

interface Tenant {
  /** Two sets of them, while one deployment hands over to the next. */
  endpoints: Endpoint[]
  /** `PORT/INPUT` for each short path that another policy had first. It must not inherit them while that one is away. */
  readonly yielded: Set<string>
}

const byPolicy = new Map<string, Tenant>()
/** By port and then by path or name, since each request asks. Emptied at every change. */
const index = new Map<number, Map<string, Served[]>>()

/** Without the query, and without a slash at its end, on which senders differ. */
export function pathIn(url: string): string {
  const [path = ''] = url.split('?', 1)
  return path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path
}

/** Returns a function that removes it. */
export function addEndpoint(endpoint: Endpoint): () => void {
  const { policy } = endpoint.owner
  const tenant: Tenant = byPolicy.get(policy) ?? { endpoints: [], yielded: new Set() }
  const own = [...tenant.endpoints.filter(({ owner }) => owner === endpoint.owner), endpoint]
  for (const port of own.flatMap(({ port }) => port ?? [])) {
    for (const { name } of own.filter(({ path }) => path === undefined))
      if ((findEndpoint(port, name)?.owner.policy ?? policy) !== policy) tenant.yielded.add(`${port}/${name}`)
  }
  tenant.endpoints.push(endpoint)
  byPolicy.set(policy, tenant)
  index.clear()
  return () => {
    tenant.endpoints = tenant.endpoints.filter((other) => other !== endpoint)
    if (tenant.endpoints.length === 0) byPolicy.delete(policy)
    index.clear()
  }
}

/** As in APEX, each of a deployment's ports serves all of its inputs. */
export function* servedOn(port: number): Generator<Served> {
  for (const { endpoints } of byPolicy.values()) {
    for (const endpoint of endpoints) {
      const hosts = endpoint.path === undefined ? endpoints : [endpoint]
      const host = hosts.find((other) => other.owner === endpoint.owner && other.port === port)
      if (!host) continue
      const corsOrigins = endpoint.corsOrigins.length > 0 ? endpoint.corsOrigins : host.corsOrigins
      const { credentials, challenge, hmac } = endpoint.credentials || endpoint.hmac ? endpoint : host
      yield { ...endpoint, credentials, challenge, hmac, corsOrigins }
    }
  }
}

function namesakes(port: number, name: string): readonly Served[] {
  let byName = index.get(port)
  if (!byName) {
    byName = new Map()
    for (const served of servedOn(port)) {
      const address = served.path ?? served.name
      byName.set(address, [...(byName.get(address) ?? []), served])
    }
    index.set(port, byName)
  }
  return byName.get(name) ?? []
}

/** By its path, or its name if it has none. Of a policy's two deployments, the one that is not stopping. */
export function findEndpoint(port: number, name: string, policy?: string): Served | undefined {
  const isMeant = (owner: string): boolean =>
    policy === undefined ? !byPolicy.get(owner)?.yielded.has(`${port}/${name}`) : owner === policy
  const found = namesakes(port, name).filter(({ owner }) => isMeant(owner.policy))
  return found.find(({ lane }) => !lane.stopping) ?? found[0]
}
