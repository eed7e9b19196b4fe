import { once } from 'node:events'
import { challengeOf, credentialsOf, type Login } from '../../ops/basic-auth.ts'
import { PortError } from '../../ops/http.ts'
import type { CarrierSetup, CarrierTechnology, Owner } from '../carrier.ts'
import { addEndpoint, type Endpoint, findEndpoint, pathIn } from './directory.ts'
import { RequestLane } from './request-lane.ts'
import { originOf, usePort } from './servers.ts'
import type { Hmac } from './signature.ts'
import { serverIdentity, type TlsParameters } from './tls.ts'

interface RestParameters extends TlsParameters, Login {
  readonly standalone: boolean
  readonly host?: string
  readonly port?: number
  readonly path?: string
  readonly https: boolean
  readonly hmac?: Hmac
  readonly reply: Endpoint['reply']
  readonly timeout?: number
  readonly corsOrigins: readonly string[]
}

const DEFAULT_TIMEOUT_MS = 1000
const NO_OWNER: Owner = { policy: '', mode: 'ACTIVE' }

async function serve(setup: CarrierSetup<RestParameters>, { policy }: Owner): Promise<() => Promise<void>> {
  const { name, parameters, log } = setup
  const { host = '', port = 0, path, https } = parameters
  const address = { host, port, identity: https ? serverIdentity(setup) : undefined }
  const release = await usePort(address)
  const rival = findEndpoint(port, path === undefined ? name : pathIn(path))?.owner.policy ?? policy
  const url = (input: string): string => originOf(address) + (path ?? `/apex/${input}/EventIn`)
  if (rival === policy) log.info(`taking events at ${url(name)}`)
  else if (path !== undefined) {
    await release()
    throw new PortError(port, `policy "${rival}" has the same path on port ${port}`, { hint: 'choose another path' })
  } else log.warn(`policy "${rival}" has an input of the same name on this port, so use ${url(`${policy}/${name}`)}`)
  return release
}

export const restServer: CarrierTechnology = {
  async openInput(setup: CarrierSetup<RestParameters>) {
    const { name, parameters, owner = NO_OWNER, peerTimeoutMs = DEFAULT_TIMEOUT_MS } = setup
    const { standalone, port, corsOrigins, hmac, reply, timeout = peerTimeoutMs } = parameters
    const guards = { credentials: credentialsOf(parameters), challenge: challengeOf(parameters), hmac, corsOrigins }
    const path = parameters.path && pathIn(parameters.path)
    const lane = new RequestLane(name, timeout, reply === 'accepted')
    const release = standalone ? await serve(setup, owner) : undefined
    const remove = addEndpoint({ owner, name, path, reply, lane, port, ...guards, reading: setup })
    return {
      async *lanes(stop) {
        lane.stopWith(stop)
        if (owner.mode !== 'PASSIVE') yield lane
        // The port stays open, to say why requests are turned down.
        else if (!stop.aborted) await once(stop, 'abort')
      },
      problem: async () => undefined,
      async close() {
        remove()
        lane.turnAway()
        await release?.()
      },
    }
  },

  openOutput: async () => ({
    onlyAnswers: true,
    send: async () => [],
    problem: async () => undefined,
    close: async () => undefined,
  }),
}
