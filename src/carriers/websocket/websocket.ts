import pLimit from 'p-limit'
import { messageOf } from '../../errors/errors.ts'
import { exceedsBytes, MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import { Condition, onAbort } from '../../ops/waiting.ts'
import { NEVER_REVOKED } from '../batching.ts'
import type { Batch, CarrierSetup, CarrierTechnology, Message, Refusal } from '../carrier.ts'
import { connect } from './client.ts'
import { deliver } from './deliver.ts'
import { Inbox } from './inbox.ts'
import type { Link, LinkUser, WebSocketParameters } from './link.ts'
import { listen } from './server.ts'

type Setup = CarrierSetup<WebSocketParameters>

const PEER_WAIT_MS = 1000

async function openLink(setup: Setup, user: LinkUser): Promise<Link> {
  return setup.parameters.wsClient ? connect(setup, user) : listen(setup, user)
}

export const websocket: CarrierTechnology = {
  async openInput(setup: Setup) {
    const inbox = new Inbox()
    // A message that came before the lane runs would be lost if the policy then failed to start.
    const start = new Condition()
    const ready = start.wait(new AbortController().signal)
    const link = await openLink(setup, { ready, onPeer: (socket) => inbox.readFrom(socket, setup.encoding) })

    /** A sender cannot be asked again, so after `stop` whatever is on its way is still handed over. */
    function batches(stop: AbortSignal): AsyncIterable<Batch> {
      const ended = new AbortController()
      onAbort(stop, () => {
        inbox.makeRoom()
        link.close().finally(() => ended.abort())
      })
      start.notify()
      return inbox.batches(ended.signal)
    }
    return {
      async *lanes() {
        yield { name: setup.name, revoked: NEVER_REVOKED, volatile: true, batches }
      },
      problem: async () => link.problem(),
      close: link.close,
    }
  },

  async openOutput(setup: Setup) {
    const arrival = new Condition()
    const link = await openLink(setup, { ready: Promise.resolve(), onPeer: () => arrival.notify() })

    async function broadcast(messages: readonly Message[]): Promise<void> {
      if (link.peers().length === 0) await arrival.wait(AbortSignal.timeout(PEER_WAIT_MS))
      const deliveries = link.peers().map((socket) => deliver(socket, messages, setup.parameters.sendTimeout))
      const failures = (await Promise.allSettled(deliveries)).filter((outcome) => outcome.status === 'rejected')
      const problems = failures.map(({ reason }) => `${link.url}: ${messageOf(reason)}`)
      if (problems.length === deliveries.length)
        throw new Error(problems[0] ?? link.problem() ?? `${link.url}: no peer is connected`)
      // Sending again for the sake of one peer would give repeats to all the others.
      for (const { reason } of failures) warnSparingly(setup.log, link.url, messageOf(reason))
    }

    // Lanes take turns, because a peer need only answer the latest of several pings.
    const inTurn = pLimit(1)
    return {
      async send(messages) {
        const refused = new Set(messages.filter(({ payload }) => exceedsBytes(payload, MAX_EVENT_BYTES)))
        await inTurn(() => broadcast(messages.filter((message) => !refused.has(message))))
        const cause = tooLong('the message', MAX_EVENT_BYTES)
        return Array.from(refused, (message): Refusal => ({ message, cause }))
      },
      problem: async () => link.problem(),
      close: link.close,
    }
  },
}
