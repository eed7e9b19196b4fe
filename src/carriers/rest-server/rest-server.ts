import { once } from 'node:events'
import { credentialsOf, type Login } from '../../ops/basic-auth.ts'
import type { CarrierSetup, CarrierTechnology, Owner } from '../carrier.ts'
import { addEndpoint, findEndpoint } from './directory.ts'
import { RequestLane } from './request-lane.ts'
import { originOf, usePort } from './servers.ts'
import { serverIdentity, type TlsParameters } from './tls.ts'

interface RestParameters extends TlsParameters, Login {
  readonly standalone: boolean
  readonly host?: string
  readonly port?: number
  readonly https: boolean
  readonly corsOrigins: readonly string[]
}

const DEFAULT_TIMEOUT_MS = 1000
const NO_OWNER: Owner = { policy: '', mode: 'ACTIVE' }

async function serve(setup: CarrierSetup<RestParameters>, { policy }: Owner): Promise<() => Promise<void>> {
  const { name, parameters, log } = setup
  const { host = '', port = 0, https } = parameters
  const address = { host, port, identity: https ? serverIdentity(setup) : undefined }
  const release = await usePort(address)
  const rival = findEndpoint(port, name)?.owner.policy ?? policy
  const url = (path: string): string => `${originOf(address)}/apex/${path}/EventIn`
  if (rival === policy) log.info(`taking events at ${url(name)}`)
  else log.warn(`policy "${rival}" has an input of the same name on this port, so use ${url(`${policy}/${name}`)}`)
  return release
}

export const restServer: CarrierTechnology = {
  async openInput(setup: CarrierSetup<RestParameters>) {
    const { name, parameters, owner = NO_OWNER, peerTimeoutMs = DEFAULT_TIMEOUT_MS } = setup
    const { standalone, port, corsOrigins } = parameters
    const credentials = credentialsOf(parameters)
    const lane = new RequestLane(name, peerTimeoutMs)
    const release = standalone ? await serve(setup, owner) : undefined
    const remove = addEndpoint({ owner, name, lane, port, credentials, corsOrigins, reading: setup })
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
